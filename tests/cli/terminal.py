"""The command line on a pseudo-terminal."""

import os
import select
import signal
import subprocess
import sys


def _heed_the_keyboard():
    """A shell's background jobs inherit these signals as ignored."""
    for number in (signal.SIGINT, signal.SIGQUIT):
        signal.signal(number, signal.SIG_DFL)


class Terminal:
    def __init__(self, *arguments, prelude="", stdout=None):
        import termios

        self._keyboard, device = os.openpty()
        termios.tcsetwinsize(device, (24, 200))
        script = f"{prelude}\nimport sys, ttcbuild.cli.main as cli\nsys.exit(cli.main())"
        self.process = subprocess.Popen(
            [sys.executable, "-c", script, *map(str, arguments)],
            stdin=device,
            stdout=stdout or device,
            stderr=device,
            start_new_session=True,
            preexec_fn=_heed_the_keyboard,
        )
        os.close(device)
        self.screen = ""

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
        os.close(self._keyboard)

    def _read(self):
        """False once every process has let go of the terminal."""
        assert select.select([self._keyboard], [], [], 60)[0], self.screen
        try:
            data = os.read(self._keyboard, 1 << 16)
        except OSError:
            return False
        self.screen += data.decode(errors="replace")
        return bool(data)

    def expect(self, text, times=1):
        while self.screen.count(text) < times:
            assert self._read(), self.screen

    def type(self, text):
        os.write(self._keyboard, text.encode())

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def finish(self):
        while self._read():
            pass
        return self.process.wait()
