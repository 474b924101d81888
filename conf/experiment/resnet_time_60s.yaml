# @package _global_
defaults:
  - override /model: resnet

domain: time
duration_s: 60
