"""Jobs that start at once: a parent imports the libraries, and forks a process for each job.

Importing takes longer than many jobs do. A forked job is still a process of its own, so it gives its memory
back and can crash alone. ``parent`` forks, ``client`` asks it to, and ``scripts`` has Snakemake do so.
"""
