"""A folder of tiny notebooks, so that the server is tested apart from the dashboard."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from support.servers import voila_server

ECHO = '''
import os, sys, anywidget

class Echo(anywidget.AnyWidget):
    _esm = """export default { render({ model, el }) {
        el.innerHTML = "<p class='coevo'></p>";
        model.on("msg:custom", (reply) => { el.firstChild.textContent = "pid " + reply.pid; });
        model.send({ type: "hello" });
    } }"""

def answer(widget, content, buffers):
    if content.get("type") == "fail":
        raise RuntimeError("a private detail")
    widget.send({
        "echo": content, "pid": os.getpid(), "python": sys.executable, "bytes": sum(map(len, buffers)),
        "budget": [os.environ.get(name) for name in ("COEVO_WORKERS", "COEVO_JOB_SECONDS")],
        "esm": widget._esm, "touched": "TOUCHED" in os.environ,
    })

echo = Echo()  # hidden source
echo.on_msg(answer)
echo
'''
PROSE = r"""# A first lesson

Prey grow as $\frac{dN}{dt} = rN$, and

$$\bar a = \frac{\alpha\tau}{\sqrt{A}}$$

<details><summary>Answer</summary>

It is $x_1 < x_2$.

</details>
"""
STOCK = """import ipywidgets
ipywidgets.interact(lambda n: print("twice is", 2 * n), n=3);"""
ENDLESS = """import os, pathlib, time
pathlib.Path("../../running.pid").write_text(str(os.getpid()))
time.sleep(600)"""
FIGURE = """display({"application/vnd.plotly.v1+json": {"data": [{"y": [1, 3, 2]}], "layout": {}}}, raw=True)
print("<b>printed</b>")"""


@pytest.fixture(scope="session")
def notebooks(tmp_path_factory):
    outside = tmp_path_factory.mktemp("teacher")
    folder = outside / "notebooks"
    for name, cells in {
        "dashboard.ipynb": [new_code_cell(ECHO)],
        "lessons/first.ipynb": [new_markdown_cell(PROSE), new_code_cell(ECHO), new_code_cell(FIGURE)],
        "stock.ipynb": [new_code_cell(STOCK)],
        "lessons/failing.ipynb": [new_code_cell("raise RuntimeError('a private detail')")],
        "lessons/endless.ipynb": [new_code_cell(ENDLESS)],
        ".ipynb_checkpoints/old.ipynb": [new_markdown_cell("private")],
        "../marks.ipynb": [new_markdown_cell("private")],
    }.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(new_notebook(cells=cells), folder / name)
    (folder / "damaged.ipynb").write_text("{")
    (folder / "marks.csv").write_text("private")
    (folder / "photo.png").write_text("private")
    return folder


@pytest.fixture(scope="session")
def classroom(notebooks):
    """A server with a token and no pool, so each kernel belongs to a tab."""
    with voila_server("--notebooks", notebooks, "--token", "seed-fern-bats", "--pool", "0") as server:
        yield server
