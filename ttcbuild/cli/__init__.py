"""The command line. It only parses, calls the API and renders. Start at `running.py`.

- `main.py` is the entry point, and sets up signals and streams.
- `arguments.py` makes the parser from the definitions in `options/`.
- `running.py` calls the command, prints its report and chooses the exit code.
- `console.py` prints, asks questions, and finds out whether the output goes to stdout.
- `progress_bar.py` draws while a worker process carries out the command.
"""
