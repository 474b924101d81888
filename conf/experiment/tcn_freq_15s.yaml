# @package _global_
defaults:
  - override /model: tcn

domain: freq
duration_s: 15
