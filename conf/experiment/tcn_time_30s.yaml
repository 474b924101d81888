# @package _global_
defaults:
  - override /model: tcn

domain: time
duration_s: 30
