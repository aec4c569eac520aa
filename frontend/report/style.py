"""The report's style sheet, and the small pieces that its sections are made of."""

from qladder.display.charts import BLUE, FAINT, GREY, INK, RED
from qladder.display.markup import Html, joined, tag

STYLE = Html(f"""
body {{ margin: 0; color: {INK}; background: #fff;
  font: 16px/1.5 system-ui, -apple-system, "Segoe UI", sans-serif; }}
main {{ max-width: 60rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; }}
h1 {{ font-size: 1.6rem; line-height: 1.25; margin: 0; }}
h2 {{ font-size: 1.25rem; line-height: 1.3; margin: 2.5rem 0 .5rem; padding-top: 1rem;
  border-top: 1px solid {FAINT}; }}
h3 {{ font-size: 1rem; margin: 1.5rem 0 .25rem; }}
p {{ margin: .5rem 0; max-width: 48rem; }}
h1, p, .facts td + td {{ overflow-wrap: anywhere; }}
a {{ color: {BLUE}; }}
nav {{ display: flex; flex-wrap: wrap; gap: .25rem 1.25rem; margin-top: 1rem; font-size: .9rem; }}
.aside, figcaption, footer {{ color: {GREY}; font-size: .9rem; }}
footer {{ margin-top: 2.5rem; }}
#verdict, .warning {{ margin: 1rem 0; padding: .6rem 1rem; border-left: 5px solid {BLUE};
  background: #eef5fa; max-width: none; }}
#verdict p:first-child {{ font-size: 1.3rem; font-weight: 700; line-height: 1.3; }}
.warning {{ border-color: {RED}; background: #fdf1e7; }}
table {{ border-collapse: collapse; margin: .75rem 0; font-size: .92rem;
  font-variant-numeric: tabular-nums; }}
th, td {{ padding: .3rem .7rem; }}
th:first-child, td:first-child {{ padding-left: 0; }}
th {{ color: {GREY}; font-weight: 600; vertical-align: bottom; line-height: 1.25;
  border-bottom: 1.5px solid {GREY}; }}
.wide td {{ border-bottom: 1px solid {FAINT}; white-space: nowrap; }}
.wide {{ background: linear-gradient(90deg, #fff0, #fff 40%) right / 3rem 100% no-repeat local,
  linear-gradient(90deg, #0000, #0003) right / .8rem 100% no-repeat; }}
.facts td {{ padding-block: .12rem; vertical-align: top; }}
.facts td:first-child {{ color: {GREY}; white-space: nowrap; }}
.bar {{ display: inline-block; width: 5rem; height: .7rem; margin-left: .5rem;
  background: #f0f2f5; }}
.bar i {{ display: block; height: 100%; }}
.methods td:last-child {{ white-space: normal; min-width: 16rem; }}
pre {{ font: .8rem/1.15 "DejaVu Sans Mono", Menlo, Consolas, monospace; overflow-x: auto; }}
.charts {{ display: grid; grid-template-columns: repeat(auto-fit, minmax(min(22rem, 100%), 1fr));
  gap: .5rem 2rem; }}
.layout {{ display: flex; flex-wrap: wrap; gap: 1rem 2.5rem; align-items: flex-start; }}
.layout > svg {{ flex: none; max-width: 100%; }}
.layout > div {{ flex: 1 1 18rem; }}
.layout p {{ margin: 0 0 .6rem; }}
figure {{ margin: 0; break-inside: avoid; }}
figure svg {{ width: 100%; max-width: 32rem; }}
.bars svg {{ max-width: 46rem; }}
svg {{ display: block; height: auto; }}
.dot {{ display: inline-block; width: .8rem; height: .8rem; border-radius: 50%;
  margin-right: .4rem; }}
@media (max-width: 36rem) {{
  body {{ font-size: 15px; }}
  h1 {{ font-size: 1.3rem; }}
  table {{ font-size: .82rem; }}
  th, td {{ padding-inline: .35rem; }}
  td .bar {{ display: none; }}
  .wide td:first-child {{ white-space: normal; }}
  .layout > svg {{ margin: 0 auto; }}
}}
@media print {{ * {{ print-color-adjust: exact; }} nav {{ display: none; }} }}
""")


def aside(*children: str) -> Html:
    return tag("p", *children, class_="aside")


def _bar(share: float) -> Html:
    width = 100 * min(max(share, 0.0), 1.0)
    return tag("span", tag("i", style=f"width:{width:.1f}%;background:{BLUE}"), class_="bar")


def share_cell(part: float, whole: float) -> Html:
    share = part / whole if whole else 0.0
    return joined(["<0.1%" if 0 < share < 0.001 else f"{share:.1%}", _bar(share)])
