"""Save a session as the window does, for ``tests/release``. Run it in that folder."""

import zipfile
from pathlib import Path


def test_record_a_session(start, tmp_path):
    folder = Path.cwd()
    user = start(folder / "prepared_raw.fif")
    user.clean(highpass=2)
    user.use_events()
    user.session.select(labels=(("left", "L"),))
    user.session.select(pooled=True)
    user.set_method("ERR causality", window=1.0, step=1.0)
    user.run()
    saved = user.save("Save the session…", tmp_path / "session.tvcausal")
    with (
        zipfile.ZipFile(saved) as old,
        zipfile.ZipFile("session.tvcausal", "x", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            data = old.read(name)
            if name == "contents.json":  # paths count from the folder
                data = data.replace(f"{folder}/".encode(), b"")
            new.writestr(name, data)
