"""Build the package from the metadata in settings.ini."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

settings = ConfigParser()
settings.read("settings.ini", encoding="utf-8")
meta = settings.defaults()

setup(
    **{key: meta[key] for key in ("name", "version", "description", "author", "license")},
    long_description=Path("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    python_requires=f">={meta['min_python']}",
    install_requires=meta["requirements"].split(),
    extras_require={key: value.split() for key, value in settings["extras"].items() if key not in meta},
    packages=find_packages(include=["levynb", "levynb.*"]),
    package_data={"levynb": ["py.typed"]},
)
