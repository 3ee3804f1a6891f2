"""Carry `conf/` in the wheel, as `elastovi/_conf`. All else is in pyproject.toml."""

from setuptools import find_namespace_packages, setup

setup(
    packages=[
        *find_namespace_packages(include=["elastovi", "elastovi.*"]),
        "elastovi._conf",
        *(f"elastovi._conf.{group}" for group in find_namespace_packages("conf")),
    ],
    package_dir={"elastovi": "elastovi", "elastovi._conf": "conf"},
    package_data={"": ["*.yaml", "py.typed"]},
)
