# @package _global_
# No study: the grid comes from the command line.
title: null
