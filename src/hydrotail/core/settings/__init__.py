"""One model of settings for each analysis. Snakemake loads these, so they import little."""
