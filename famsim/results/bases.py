"""Saves and opens base populations."""

from os import PathLike
from pathlib import Path

from famsim.core.errors import InputError
from famsim.core.population import Population
from famsim.files.writing import write_files
from famsim.results import netcdf


def save_base(population: Population, path: str | PathLike[str]) -> None:
    """Write a base as NetCDF.

    Args:
        population: The base.
        path: The file. One that exists is replaced only if it is a base too.
    """
    path = Path(path)
    if path.exists() and not netcdf.marks(path, "base"):
        raise InputError(f"{path}: it exists and is not a famsim base. Choose another name.")
    write_files(path.parent, {path.name: netcdf.encode(population.to_dataset(), "base")})


def open_base(path: str | PathLike[str]) -> Population:
    """Read a base that `save_base` or `famsim tabulate` wrote.

    Args:
        path: Its NetCDF file.

    Returns:
        The base.
    """
    dataset = netcdf.read(Path(path), "base")
    try:
        return Population.from_dataset(dataset)
    except KeyError as error:
        raise InputError(f"{path}: the base lacks {error}. Build it again.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
