# @package _global_
defaults:
  - override /model: resnet

domain: freq
duration_s: 60
