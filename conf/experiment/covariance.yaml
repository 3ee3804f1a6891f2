# @package _global_
title: Diagonal, banded and full covariances on eight elements
runner: elastovi._studies.covariance_run.run
