"""An SVG chart of byte counts: a row for each case, and a dot for each tool on a log scale."""
import math
from html import escape

WIDTH, LEFT, RIGHT, TOP, ROW_HEIGHT = 880, 285, 730, 84, 28
COLOURS = ("#0072b2", "#d55e00", "#777777")  # told apart without full colour vision too


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}"/>'


def dot(x: float, y: float, tool: int) -> str:
    shape = ("m-6 0a6 6 0 1 0 12 0a6 6 0 1 0 -12 0", "m-5 -5h10v10h-10z", "m0 -6l6 6l-6 6l-6 -6z")
    return f'<path d="M{x:.1f} {y:.1f}{shape[tool]}" fill="{COLOURS[tool]}" fill-opacity=".85"/>'


def verdict(ours: int, *peers: int) -> str:
    ratio = max(min(peers) / ours, ours / min(peers))
    return f"{ratio:,.{0 if ratio >= 10 else 1}f}× {'fewer' if ours <= min(peers) else 'more'}"


def draw(title: str, tools: list[str], rows: dict[str, list[int]]) -> str:
    """The first tool is compared with the best of the others."""
    powers = [math.log10(value) for values in rows.values() for value in values]
    low, high = math.floor(min(powers)), math.floor(max(powers)) + 1
    bottom = TOP + ROW_HEIGHT * len(rows)

    def x_of(value: float) -> float:
        return LEFT + (RIGHT - LEFT) * (math.log10(value) - low) / (high - low)

    parts = ['<rect width="100%" height="100%" fill="white"/>',
             text(16, 28, title, 'font-size="16" font-weight="bold"'),
             text(WIDTH - 16, TOP - 22, "against the best peer", 'text-anchor="end" fill="#555"')]
    for tool, name in enumerate(tools):
        parts += [dot(LEFT + 120 * tool, TOP - 26, tool),
                  text(LEFT + 120 * tool + 12, TOP - 22, name)]
    for power in range(low, high + 1):
        x, label = x_of(10 ** power), f"{10 ** (power % 3)} {('B', 'kB', 'MB', 'GB')[power // 3]}"
        parts += [line(x, TOP - 6, x, bottom, "#ddd"),
                  text(x, bottom + 18, label, 'text-anchor="middle" fill="#555"')]
    for row, (case, values) in enumerate(rows.items()):
        y = TOP + ROW_HEIGHT * (row + 0.5)
        parts += [text(16, y + 4, case), line(x_of(min(values)), y, x_of(max(values)), y, "#999"),
                  *reversed([dot(x_of(value), y, tool) for tool, value in enumerate(values)]),
                  text(WIDTH - 16, y + 4, verdict(*values), 'text-anchor="end"')]
    return (f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 34}" '
            f'viewBox="0 0 {WIDTH} {bottom + 34}" font-family="sans-serif" font-size="13">\n'
            f"<title>{escape(title)}</title>\n" + "\n".join(parts) + "\n</svg>\n")
