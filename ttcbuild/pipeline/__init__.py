"""The one path that every written font takes. Start at `run.py`.

Only this folder calls both the stages and the checks. It runs a stage, has the result compared with
its source, and on a difference falls back on a safe result where there is one.

    run.py            the whole path, from the inputs to the report
    stages.py         the order of the optional stages
    instancing.py, subsetting.py, cut_instances.py, outlines.py, sharing.py
                      each runs one stage, and checks it
    self_check.py     from the checks' verdicts to findings, and to the words "verified: ..."
    planning.py, outputs.py, naming.py, splitting.py
                      which files are written, and which members each gets
    delivery.py, read_back.py, replacing.py
                      writing the files, checking them, and giving them their names
    comparing.py      `verify --against`, which repeats the stages to know what to expect
"""
