import os
import signal
import stat
import struct
import subprocess
import sys

import pytest

import ttcbuild
from tests.support import raw
from tests.support.paths import ALL, PAIR, ROUND, read, saved
from tests.support.running import built
from ttcbuild.files.drafts import Drafts
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Storage, Table
from ttcbuild.sfnt.writer import plan_layout

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

# Stops half-way through writing, says so, and goes on at the next line of input.
PAUSING = """
import os, sys
from ttcbuild.files import formats
from ttcbuild.cli.main import main

if os.environ.get("PORTABLE") and hasattr(os, "O_TMPFILE"):
    del os.O_TMPFILE
chunks = formats.file_chunks

def pausing(layout):
    for number, chunk in enumerate(chunks(layout)):
        if number == 20:
            print("writing", flush=True)
            sys.stdin.readline()
        yield chunk

formats.file_chunks = pausing
sys.exit(main())
"""


def paused_build(*inputs, portable=False):
    child = subprocess.Popen(
        [sys.executable, "-c", PAUSING, "build", *inputs, "-o", "a.ttc", "-q"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PORTABLE": "1" * portable},
        # A shell's background jobs inherit an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert child.stdout.readline() == "writing\n"
    return child


@posix
@pytest.mark.parametrize("portable", [False, True])
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_signal_in_mid_write_leaves_the_earlier_output(name, code, portable):
    saved("a.ttc", b"earlier")
    child = paused_build(*PAIR, portable=portable)
    child.send_signal(getattr(signal, name))
    assert child.wait() == code
    assert "Traceback" not in child.communicate()[1]
    assert read("a.ttc") == b"earlier"
    has_unnamed_files = hasattr(os, "O_TMPFILE") and not portable
    if name != "SIGKILL" or has_unnamed_files:
        assert os.listdir() == ["a.ttc"]


@posix
@pytest.mark.parametrize("portable", [False, True])
def test_two_builds_racing_for_one_output_each_leave_a_whole_file(portable):
    first, second = paused_build(*PAIR, portable=portable), paused_build(*ALL, portable=portable)
    for child, inputs in ((second, ALL), (first, PAIR)):
        child.communicate("\n")
        assert (child.returncode, read("a.ttc")) == (0, built(inputs))
    assert os.listdir() == ["a.ttc"]


def limited(name, value):
    import resource

    return lambda: resource.setrlimit(getattr(resource, name), (value, value))


@posix
def test_a_write_that_runs_out_of_room(process):
    saved("a.ttc", b"earlier")
    result = process("build", *PAIR, "-o", "a.ttc", preexec_fn=limited("RLIMIT_FSIZE", 5000))
    assert result == (2, "", "ttcbuild: error: a.ttc: cannot write: File too large\n")
    assert (os.listdir(), read("a.ttc")) == (["a.ttc"], b"earlier")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_device_is_written_to_and_a_full_one_is_an_error(cli):
    assert "/dev/full: cannot write: No space left" in cli("build", *PAIR, "-o", "/dev/full").err
    assert stat.S_ISCHR(os.stat("/dev/full").st_mode)


@posix
def test_more_large_inputs_than_open_files(process):
    for number in range(60):
        saved(f"in/{number}.ttf", raw.with_tables(read(ROUND), {"BULK": bytes(1 << 20)}))
    limit = limited("RLIMIT_NOFILE", 32)
    assert process("build", "in", "-o", "a.ttc", preexec_fn=limit).code == 0
    assert process("extract", "a.ttc", "-d", "out", preexec_fn=limit).code == 0
    assert len(os.listdir("out")) == 60


def test_places_that_cannot_be_written(monkeypatch):
    saved("folder/file", b"")
    for output, cause in (
        ("gone/", "a folder"),
        ("folder", "a folder"),
        ("folder/file/a", "no folder"),
    ):
        with pytest.raises(ttcbuild.OutputError, match=cause):
            ttcbuild.build(PAIR, output)
    # Permissions do not bind root.
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(ttcbuild.OutputError, match=r"a\.ttc: .* not writable"):
        ttcbuild.build(PAIR, "folder/a.ttc")


@posix
def test_a_link_is_followed_and_the_mode_is_kept():
    saved("real.ttc", b"earlier").chmod(0o640)
    os.symlink("real.ttc", "link.ttc")
    ttcbuild.build(PAIR, "link.ttc")
    assert (os.path.islink("link.ttc"), read("real.ttc")) == (True, built(PAIR))
    assert stat.S_IMODE(os.stat("real.ttc").st_mode) == 0o640


def test_a_result_past_4_gib_is_refused_from_the_plan(monkeypatch):
    def huge(members, *arguments):
        bulk = [Table(Storage("never read", b""), 0, 3 << 30) for _ in members]
        grown: list[Member] = [
            m.with_tables({"BULK": t}) for m, t in zip(members, bulk, strict=True)
        ]
        return plan_layout(grown, *arguments)

    monkeypatch.setattr("ttcbuild.files.formats.plan_layout", huge)
    with pytest.raises(ttcbuild.OutputError, match=r"a\.ttc: .*4 GiB; use split"):
        ttcbuild.build(PAIR, "a.ttc")
    assert os.listdir() == []


def test_the_outputs_folder_is_created_only_for_a_file():
    ttcbuild.build(PAIR, "dry/a.ttc", dry_run=True)
    with pytest.raises(ttcbuild.VerificationError):
        ttcbuild.build([ROUND, ROUND], "failed/deeper/a.ttc", strict=True)
    ttcbuild.build(PAIR, "new/deeper/a.ttc")
    assert (os.listdir(), read("new/deeper/a.ttc")) == (["new"], built(PAIR))


@posix
def test_a_link_in_a_read_only_folder(monkeypatch):
    saved("fixed/other", b"")
    os.symlink(saved("open/a.ttc", b"earlier").resolve(), "fixed/a.ttc")
    monkeypatch.setattr(os, "access", lambda path, _: os.path.basename(path) != "fixed")
    ttcbuild.build(PAIR, "fixed/a.ttc")
    assert read("open/a.ttc") == built(PAIR)


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("failure", [PermissionError(13, "in use"), KeyboardInterrupt()])
def test_a_later_rename_that_fails_puts_the_earlier_files_back(monkeypatch, failure, has_links):
    earlier = {"a-1.ttc": b"first", "a-3.ttc": b"third"}
    for name, content in earlier.items():
        saved(name, content)
    replace = os.replace

    def failing(path, destination):
        if path.endswith(".tmp") and destination.endswith("a-3.ttc"):
            raise failure
        replace(path, destination)

    def no_link(*paths, **options):
        raise OSError

    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises((ttcbuild.OutputError, KeyboardInterrupt)):
        ttcbuild.build(ALL[:3], "a.ttc", split="members=1")
    assert {name: read(name) for name in os.listdir()} == earlier
    monkeypatch.setattr(os, "replace", replace)
    ttcbuild.build(ALL[:3], "a.ttc", split="members=1")
    assert sorted(os.listdir()) == ["a-1.ttc", "a-2.ttc", "a-3.ttc"]


@posix
@pytest.mark.parametrize("has_name", [True, False])
def test_a_descriptor_is_written_to_where_it_stands(process, has_name):
    with open("a.bin", "w+b", buffering=0) as file:
        file.write(b"before")
        if not has_name:
            os.remove("a.bin")
        name = f"/dev/fd/{file.fileno()}"
        assert process("build", *PAIR, "--header=1", "-o", name, pass_fds=[file.fileno()]).code == 0
        ttcbuild.build(ROUND, name)
        file.seek(0)
        assert file.read() == b"before" + built(PAIR) + built(ROUND)
    assert os.listdir() == ["a.bin"] * has_name


@posix
def test_a_descriptor_that_is_open_for_reading_is_an_error():
    with open(saved("a.ttc", b"earlier"), "rb") as file, pytest.raises(ttcbuild.OutputError):
        ttcbuild.build(PAIR, f"/dev/fd/{file.fileno()}")
    assert read("a.ttc") == b"earlier"


def pretend_owner(monkeypatch, name, may_change):
    """Only root can give a file away, so the system is played here. Returns the draft's owner."""
    real_stat, inode, owner = os.stat, os.stat(name).st_ino, [1000, 1000]

    def played_stat(path, **options):
        status = real_stat(path, **options)
        ids = (7, 33) if status.st_ino == inode else owner
        return os.stat_result((*status[:4], *ids, *status[6:]))

    def played_chown(path, *ids):
        for index, (kind, number) in enumerate(zip(("user", "group"), ids, strict=True)):
            if number != -1:
                if kind not in may_change:
                    raise PermissionError
                owner[index] = number

    monkeypatch.setattr(os, "stat", played_stat)
    monkeypatch.setattr(os, "chown", played_chown)
    return owner


@posix
@pytest.mark.parametrize(
    ("may_change", "expected", "mode"),
    [(("user", "group"), [7, 33], 0o664), (("group",), [1000, 33], 0o664), ((), [1000] * 2, 0o644)],
)
def test_the_owner_and_group_are_kept_as_far_as_allowed(monkeypatch, may_change, expected, mode):
    saved("a.ttc", b"earlier").chmod(0o664)
    owner = pretend_owner(monkeypatch, "a.ttc", may_change)
    ttcbuild.build(PAIR, "a.ttc")
    assert (owner, stat.S_IMODE(os.stat("a.ttc").st_mode)) == (expected, mode)


def test_a_run_that_fails_does_not_take_the_folder_from_another():
    with Drafts() as sound:
        with Drafts() as failing:
            failing.add("new/a.ttc")
            draft = sound.add("new/b.ttc")
        draft.write([b"content"])
        sound.commit()
    assert (os.listdir("new"), read("new/b.ttc")) == (["b.ttc"], b"content")


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's access lists")
def test_the_access_list_is_kept():
    nobody, attribute = 0xFFFFFFFF, "system.posix_acl_access"
    # Kind, permissions and ID: the owner, user 1234, the group, the mask and the others.
    entries = [(1, 6, nobody), (2, 4, 1234), (4, 0, nobody), (16, 4, nobody), (32, 0, nobody)]
    access_list = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *each) for each in entries)
    try:
        os.setxattr(saved("a.ttc", b"earlier"), attribute, access_list)
    except OSError:
        pytest.skip("this file system has no access lists")
    ttcbuild.build(PAIR, "a.ttc")
    assert os.getxattr("a.ttc", attribute) == access_list
