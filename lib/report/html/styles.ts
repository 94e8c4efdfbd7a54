export const styles = `
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1c2024; --muted: #5d646e; --line: #dfe2e7; --accent: #2f5fd0;
  --passed: #17753f; --failed: #c4262e; --inconclusive: #8f5a00; --bar: #8fa8d9; --rare: #e9a23b; }
@media (prefers-color-scheme: dark) {
  :root { --page: #101215; --card: #191c21; --ink: #e7e9ec; --muted: #9ba3ae; --line: #2d323a; --accent: #8ab0ff;
    --passed: #56c98a; --failed: #ff8589; --inconclusive: #f0b85a; --bar: #4a68a6; --rare: #d9952f; }
}
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1280px; padding: 28px 24px 64px; background: var(--page); color: var(--ink); font: 15px/1.5 system-ui, sans-serif; }
h1 { margin: 0; font-size: 26px; letter-spacing: -.02em; } h1 span { font-weight: 400; color: var(--muted); }
h2 { margin: 24px 0 8px; font-size: 17px; } h3 { margin: 16px 0 8px; font-size: 14px; } h4 { margin: 0 0 4px; font-size: 13px; }
p, ul { margin: 6px 0; } p, li, h3, .name { overflow-wrap: anywhere; } a { color: var(--accent); }
code, pre, th[scope=row], .n { font-family: ui-monospace, SFMono-Regular, Menlo, Consolas, monospace; font-size: 12.5px; }
pre { margin: 6px 0; padding: 10px 12px; overflow: auto; background: var(--page); border-radius: 8px; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
.muted, h4 span { color: var(--muted); font-size: 13px; font-weight: 400; }
.passed { --tone: var(--passed); } .failed, .error { --tone: var(--failed); } .inconclusive { --tone: var(--inconclusive); } .skipped { --tone: var(--muted); }
.badge { padding: 1px 9px; border-radius: 99px; color: var(--tone); background: color-mix(in srgb, var(--tone) 12%, transparent); font-size: 12px; text-align: center; white-space: nowrap; }
.reason { padding: 6px 12px; border-left: 3px solid var(--tone); background: color-mix(in srgb, var(--tone) 8%, transparent); white-space: pre-wrap; }
#filters { position: sticky; top: 0; z-index: 1; display: flex; flex-wrap: wrap; gap: 8px; margin-top: 12px; padding: 10px 0; background: var(--page); }
#filters label, #search, #more { padding: 6px 12px; border: 1px solid var(--line); border-radius: 8px; background: var(--card); color: inherit; font: inherit; }
#filters label { color: var(--tone, inherit); cursor: pointer; } #search { flex: 1 1 220px; } #more { margin-top: 12px; cursor: pointer; }
.test, .panel { margin-top: 6px; border: 1px solid var(--line); border-radius: 10px; background: var(--card); } .panel { padding: 8px 16px; overflow: auto; }
.test > summary { display: grid; grid-template-columns: 100px minmax(0, 1.2fr) minmax(0, 1fr) minmax(0, 1.2fr); gap: 14px; align-items: center; padding: 9px 14px; border-radius: 10px; cursor: pointer; scroll-margin-top: 64px; }
.test > summary:hover { background: color-mix(in srgb, var(--accent) 7%, transparent); }
.test > summary .muted { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; } .name { font-weight: 600; }
.body { padding: 8px 18px 16px; border-top: 1px solid var(--line); } .body summary { color: var(--muted); font-size: 13px; cursor: pointer; } .story { max-width: 90ch; white-space: pre-wrap; }
.hosts, .runs { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 460px), 1fr)); gap: 14px 32px; } .runs { margin: 10px 0; } .hosts > *, .run { min-width: 0; overflow-x: auto; }
.aside { display: flex; flex-wrap: wrap; gap: 8px 40px; align-items: start; } figure { margin: 12px 0 0; max-width: 100%; } svg { max-width: 100%; height: auto; }
table { border-collapse: collapse; } th, td { padding: 2px 10px 2px 0; text-align: left; white-space: nowrap; } th[scope=row] { font-weight: 400; }
.run table { width: 100%; } .n { width: 1%; min-width: 7.5ch; text-align: right; } .bar + .n { min-width: 13ch; } .grade { min-width: 84px; color: var(--muted); font-size: 12.5px; }
.bar { width: 100%; min-width: 60px; } .bar i { display: block; height: 11px; min-width: 3px; border-radius: 3px; background: var(--bar); }
.interesting i { background: var(--rare); } .interesting .grade { color: var(--inconclusive); } .forbidden i { background: var(--failed); } .forbidden .grade { color: var(--failed); font-weight: 600; }
.hosts > :has(.trace) { grid-column: 1 / -1; } .scrolls { overflow-x: auto; }
.trace { position: relative; min-width: calc(var(--threads) * 96px); padding: 0 14px; font: 12.5px/1.45 ui-monospace, SFMono-Regular, Menlo, Consolas, monospace; }
.trace > svg { position: absolute; inset: 0; width: 100%; height: 100%; overflow: visible; pointer-events: none; }
.trace path { fill: none; stroke: var(--accent); stroke-width: 1.3; opacity: .75; } .trace path.receives { stroke: var(--rare); stroke-dasharray: 5 3; stroke-width: 1.8; opacity: 1; }
.row { display: grid; grid-template-columns: repeat(var(--threads), minmax(0, 1fr)) minmax(0, 1.6fr); gap: 0 24px; padding: 2px 0; overflow-wrap: anywhere; } .row[hidden] { display: none; }
.row:not(.heading):hover { background: color-mix(in srgb, var(--accent) 7%, transparent); } .row.heading { margin-bottom: 4px; border-bottom: 1px solid var(--line); }
.step { grid-area: 1 / var(--column); justify-self: start; align-self: start; margin-left: calc(var(--depth) * 10px); padding: 2px 6px; border-radius: 5px; background: var(--page); }
.step.noted { background: color-mix(in srgb, var(--failed) 12%, var(--card)); } .step b { display: block; color: var(--failed); }
.step button { padding: 0; border: 0; background: none; color: inherit; font: inherit; font-weight: 600; text-align: left; cursor: pointer; }
.step button::before { content: '▸ '; } .step button[aria-expanded=true]::before { content: '▾ '; }
.origin { grid-area: 1 / -2; color: var(--muted); } .origin code { color: var(--ink); }
.heat { border-collapse: separate; border-spacing: 3px; } .heat th, .heat td { padding: 3px 12px; font-size: 13px; } .heat td { border-radius: 4px; background: var(--page); color: var(--muted); } .heat td:empty { background: none; }
.heat .hot { background: color-mix(in srgb, var(--rare) var(--heat), transparent); color: var(--ink); font-weight: 600; }
.grid th, .grid td { padding: 3px 18px 3px 0; border-bottom: 1px solid var(--line); font-size: 13px; }
@media (max-width: 720px) { body { padding: 16px 8px 48px; } .body { padding: 8px; } pre { white-space: pre-wrap; overflow-wrap: anywhere; }
  .row { grid-template-columns: repeat(var(--threads), minmax(0, 1fr)); gap: 0 16px; } .origin { grid-area: 2 / 1 / auto / -1; } .origin, .origin code { color: var(--muted); font-size: 11px; }
  .test > summary { grid-template-columns: 100px 1fr; } .test > summary .muted { display: none; } }
`;
