"""plotly.js from the installed package, rearranged so that a page can draw sooner.

As shipped, it is parsed again on the main thread, and then sets up some fifty trace types, maps and 3D
among them. That is most of the time to the first plot, and Coevo draws only two types.
"""

import re

_WRAPPED = re.compile(
    r'\(\s*function\(root, factory\).{,400}?"use strict";var Plotly=\(\(\)=>\{(.*)'
    r"return Plotly;\s*\}\)\);\s*\Z",
    re.DOTALL,
)
_ALL_TYPES = re.compile(r"[\w$]+\.register\(\[((?:[\w$]+\(\),){20,}[\w$]+\(\))\]\)")
_ON_DEMAND = """
{
  const waiting = self.plotlyModules, known = new Set(["scatter"]);
  for (const name of ["newPlot", "react", "addTraces", "toImage"]) {
    const original = Plotly[name];
    Plotly[name] = (...given) => {
      const traces = [given[0]?.data ?? [], given[1]?.data ?? given[1] ?? []].flat();
      while (waiting.length && traces.some((trace) => trace.type && !known.has(trace.type))) {
        const next = waiting.shift()();
        Plotly.register(next);
        known.add(next.name);
      }
      return original(...given);
    };
  }
}
"""


def quick_to_start(source: str) -> str:
    """The same library, with trace types set up on first use. An unfamiliar bundle comes back as it is."""
    wrapped = _WRAPPED.search(source)
    if wrapped is None:
        return source
    body, found = _ALL_TYPES.subn(
        lambda types: f"self.plotlyModules=[{types[1].replace('()', '')}]", wrapped[1]
    )
    if found != 1:
        return source
    # Browsers compile a bracketed `function` while it downloads, off the main thread.
    return f'{source[: wrapped.start()]}"use strict";var Plotly=(function(){{{body}{_ON_DEMAND}'
