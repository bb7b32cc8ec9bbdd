import json
import sys
from urllib.parse import urlsplit

import pytest

from coevo import InputError
from coevo_app.paths import NOTEBOOKS
from coevo_app.server.lab import copy_notebooks
from support.servers import lab_server
from support.visitors import Visitor


def test_copying_keeps_the_users_files_and_restores_missing_ones(notebooks, tmp_path):
    assert tmp_path / "lessons/first.ipynb" in copy_notebooks(tmp_path, notebooks)
    assert not (tmp_path / ".ipynb_checkpoints").exists()
    (tmp_path / "dashboard.ipynb").write_text("mine")
    (tmp_path / "lessons/first.ipynb").unlink()
    assert copy_notebooks(tmp_path, notebooks) == [tmp_path / "lessons/first.ipynb"]
    assert (tmp_path / "dashboard.ipynb").read_text() == "mine"


def test_a_file_in_place_of_the_folder_is_explained(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="Name a folder you can write to"):
        copy_notebooks(tmp_path / "taken")


@pytest.mark.slow
def test_lab_runs_this_python_on_a_copy_and_calls_nobody(tmp_path):
    (tmp_path / "kernels/python3").mkdir(parents=True)
    (tmp_path / "kernels/python3/kernel.json").write_text('{"argv": ["false"], "language": "python"}')
    folder = tmp_path / "my notebooks"
    with lab_server(folder, env={"JUPYTER_PATH": str(tmp_path)}, figure_8=False) as server:
        visitor, query = Visitor(server.url), urlsplit(server.url).query

        def api(path):
            return json.loads(visitor.fetch(f"{path}?{query}").body)

        assert visitor.fetch("/api/contents").status == 403
        assert "dashboard.ipynb" in [entry["name"] for entry in api("/api/contents")["content"]]
        assert api("/api/kernelspecs")["kernelspecs"]["python3"]["spec"]["argv"][0] == sys.executable
        assert api("/lab/api/news") == {"news": []}
        assert api("/lab/api/update") == {"notification": None}
    assert (folder / "dashboard.ipynb").read_bytes() == (NOTEBOOKS / "dashboard.ipynb").read_bytes()
