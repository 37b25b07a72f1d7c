"""Draws the store benchmark."""

import matplotlib

matplotlib.use("svg")

from matplotlib import pyplot

_WORK = ("edit one", "get one", "get all", "load all")
_COLOURS = {"netconfd": "#8a8f98", "topofilter": "#1766c4"}


def plot(results, file):
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "topofilter", "font.size": 9})
    figure, panels = pyplot.subplots(1, len(_WORK), figsize=(10, 2.9), sharey=True, layout="tight")
    for panel, work in zip(panels, _WORK, strict=True):
        for server, by_size in results.items():
            times = [figures[work] for figures in by_size.values()]
            panel.loglog(list(by_size), times, "o-", label=server, color=_COLOURS[server], ms=4)
        panel.set(title=work, xlabel="filters in the store")
        panel.set_xticks([100, 1000, 10_000, 100_000], ["100", "1k", "10k", "100k"])
        panel.minorticks_off()
        panel.yaxis.set_major_formatter("{x:,g}")
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(axis="y", color="#e4e6ea")
    panels[0].set_ylabel("milliseconds")
    panels[0].legend(frameon=False, loc="upper left")
    figure.savefig(file, metadata={"Date": None})
