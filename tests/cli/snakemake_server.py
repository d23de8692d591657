"""Usage: PYTHON snakemake_server.py SNAKEMAKE    Runs Snakemake for each line of JSON: [folder, arguments].

A small run of Snakemake is mostly imports. They are made once here, and each run is a fork. Its messages go
to snakemake.log in its folder, and its exit status is printed.
"""
import contextlib
import importlib
import json
import os
import runpy
import sys

for module in ("snakemake", "smart_open", "pandas"):
    with contextlib.suppress(ImportError):
        importlib.import_module(module)

for line in sys.stdin:
    if os.fork() == 0:
        folder, arguments = json.loads(line)
        os.chdir(folder)
        log = os.open("snakemake.log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        os.dup2(log, 1)
        os.dup2(log, 2)
        sys.argv = [sys.argv[1], *arguments]
        runpy.run_path(sys.argv[0], run_name="__main__")
        sys.exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
