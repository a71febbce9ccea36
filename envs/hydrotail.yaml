# From the root of a checkout: conda env create --file envs/hydrotail.yaml
name: hydrotail
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - dask-core>=2025.1
  - h5py>=3.12.1
  - matplotlib-base>=3.9
  - netcdf4>=1.7.1
  - numba>=0.61.2,<0.69
  - numpy>=2.2.5
  - pandas>=2.2.3
  - pyproj>=3.6.1
  - python-eccodes>=2.43
  - rasterio>=1.4
  - scipy>=1.15
  - xarray>=2026.4,<2027
  - zarr>=3.1.3,<4
  - pip
  - pip:
      - ..  # hydrotail, with Snakemake and its other remaining dependencies
