"""The look of the pages, on screen and on paper."""

STYLE = """
:root { color-scheme: light; --ink: #1c2430; --muted: #5b6675; --rule: #dfe3e9; --blue: #1f5fa8; }
* { box-sizing: border-box; }
body { margin: 0; background: #fff; color: var(--ink); overflow-wrap: break-word;
  font: 16px/1.55 system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif; }
main { max-width: 1040px; margin: 0 auto; padding: 36px 24px 48px; }
a { color: var(--blue); text-decoration: none; }
a:hover { text-decoration: underline; }
header p { margin: 0; color: var(--muted); }
header .brand { color: var(--blue); font-weight: 600; letter-spacing: .04em; }
h1 { margin: 2px 0 4px; font-size: 30px; line-height: 1.2; }
h2 { margin: 44px 0 12px; padding-bottom: 6px; font-size: 21px; border-bottom: 1px solid var(--rule); }
h3 { margin: 0 0 4px; font-size: 15px; }
.lead { margin: 24px 0 0; font-size: 19px; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(200px, 1fr)); gap: 12px;
  margin: 24px 0; }
.tile { padding: 12px 16px; background: #f5f7fa; border-top: 3px solid var(--blue); }
.tile span { display: block; color: var(--muted); font-size: 13px; }
.tile b { display: block; font-size: 21px; font-weight: 600; line-height: 1.4; }
.tile.good { border-color: #2c8558; }
.tile.bad { border-color: #d23b25; background: #fdf3f1; }
.tile.none { border-color: #9aa3b0; }
dl { display: grid; grid-template-columns: 160px minmax(0, 1fr); gap: 10px 16px; margin: 20px 0; }
dt { font-weight: 600; }
dd { margin: 0; }
aside { margin: 14px 0; padding: 12px 16px; border-left: 4px solid; }
aside ul { margin: 0; padding-left: 20px; }
.warning { border-color: #d98a00; background: #fff7e6; }
.notice { border-color: #9aa3b0; background: #f5f7fa; font-size: 14px; }
nav { display: flex; flex-wrap: wrap; gap: 4px 22px; margin-top: 24px; font-size: 14px; }
figure { margin: 16px 0 28px; break-inside: avoid; }
img { display: block; width: 100%; height: auto; }
figcaption, .legend { margin-top: 6px; color: var(--muted); font-size: 14px; }
.scroll { overflow-x: auto; margin: 12px 0; }
table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 6px 14px 6px 0; text-align: left; vertical-align: top;
  border-bottom: 1px solid var(--rule); }
th { color: var(--muted); font-weight: 600; vertical-align: bottom; }
.failed { color: #b22d1a; white-space: pre-wrap; }
footer { margin-top: 44px; color: var(--muted); font-size: 13px; }
@media (max-width: 640px) {
  dl { grid-template-columns: minmax(0, 1fr); gap: 2px; } dd { margin-bottom: 8px; } }
@media print { nav { display: none; } main { padding: 0; } h2 { break-after: avoid; } }
"""
