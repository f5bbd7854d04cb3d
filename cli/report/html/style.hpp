#pragma once

#include <string_view>

namespace xcsl::cli::html {

/// A class such as `error` only sets `--tone` and `--tint`, for whatever is drawn inside it.
constexpr std::string_view style_sheet = R"(
:root { color-scheme: light dark; --paper: #fff; --ink: #1c2128; --faint: #57606a; --line: #d8dde3; --well: #f3f5f7;
  --link: #0b57c2; --mono: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace }
.error { --tone: #b91c2c; --tint: #fdeeee }
.warning { --tone: #855400; --tint: #fdf3d7; --fill: #cf8700 }
.info { --tone: #0b57c2; --tint: #e8f1fd }
.passed { --tone: #17692f; --tint: #e9f7ec }
.unjudged { --tone: #6d28b8; --tint: #f5eefd }
@media screen and (prefers-color-scheme: dark) {
  :root { --paper: #14171c; --ink: #e6e9ee; --faint: #9fa8b4; --line: #333a44; --well: #1f242b; --link: #82b6ff }
  .error { --tone: #ff8585; --tint: #371c20 }
  .warning { --tone: #f0c050; --tint: #332a14; --fill: #f0c050 }
  .info { --tone: #82b6ff; --tint: #18283f }
  .passed { --tone: #6fd58a; --tint: #162e1e }
  .unjudged { --tone: #cfa6ff; --tint: #2b1f3e }
}

* { box-sizing: border-box }
body { max-width: 60rem; margin: 0 auto; padding: 1.5rem; background: var(--paper); color: var(--ink);
  font: 1rem/1.45 system-ui, sans-serif; overflow-wrap: anywhere; -webkit-text-size-adjust: 100%;
  print-color-adjust: exact; -webkit-print-color-adjust: exact }
h1, h3, p, figure, ol { margin: 0 }
h1 { font-size: 1.7rem; font-weight: 400; line-height: 1.25; margin-bottom: .4rem }
h1 strong { color: var(--tone) }
h2 { font-size: 1.15rem; margin: 1.8rem 0 .5rem }
h3 { font-size: 1.05rem; margin-bottom: .2rem }
h3 small { font-size: .9rem; font-weight: 400; color: var(--faint); white-space: nowrap }
a, summary { color: var(--link) }
summary { cursor: pointer; font-size: .9rem; padding: .3rem 0 }
code, pre, .path { font-family: var(--mono); font-size: .82rem }
pre { margin: .5rem 0; padding: .6rem .8rem; background: var(--well); border-radius: .4rem; white-space: pre-wrap }
samp { display: block; padding-top: .4rem; font: inherit; white-space: pre; overflow-x: auto }
.faint, .more, figcaption, footer { color: var(--faint); font-size: .9rem }
.more { padding-top: .5rem }
footer { margin-top: 2rem }

header { padding: 1rem 1.25rem; background: var(--tint); border-left: .4rem solid var(--tone); border-radius: .4rem }
header.unjudged { border: .2rem dashed var(--tone) }
header pre { background: var(--paper) }
.lead { font-size: 1.1rem }
.badge { padding: .05rem .55rem; border-radius: 1rem; background: var(--tint); color: var(--tone);
  font-size: .8rem; font-weight: 600; white-space: nowrap }
.remark { color: var(--tone, var(--faint)); font-size: .9rem; white-space: nowrap }

svg { display: block; width: 100% }
rect, path { fill: var(--fill, var(--tone)) }
path { shape-rendering: crispEdges }
.shade { fill: var(--well) }
.bars { height: 6.5rem; border-bottom: 1px solid var(--faint) }
.strip { height: 1rem; background: var(--well) }
.legend, #files > p { margin-bottom: .4rem }
.legend, .axis { font-size: .85rem; color: var(--faint) }
.key { margin-right: .8rem; white-space: nowrap }
.key::before { content: ""; display: inline-block; width: .7em; height: .7em; margin-right: .4em;
  background: var(--fill, var(--tone)) }
.axis { display: flex; justify-content: space-between; margin-bottom: .4rem }

table { width: 100%; border-collapse: collapse }
th, td { padding: .35rem .6rem; border-bottom: 1px solid var(--line); text-align: left; font-weight: 400 }
tr > :first-child { padding-left: 0 }
tr > :last-child { padding-right: 0 }
thead th { color: var(--faint); font-size: .85rem; white-space: nowrap }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.rules tr > :last-child { width: 32%; padding-left: 1.5rem }
.violated .count { font-weight: 700 }
.quiet .badge { background: var(--well); color: var(--faint); font-weight: 400 }

article { margin-bottom: 1rem; padding: .8rem 1rem; border: 1px solid var(--line); border-radius: .4rem }
article:target { border-color: var(--tone) }
ol { padding: 0; list-style: none }
li { display: grid; grid-template-columns: 12rem minmax(0, 1fr); gap: 0 1rem; margin-top: .5rem; padding-top: .5rem;
  border-top: 1px solid var(--line); overflow: hidden }
.place { font-size: .9rem; font-weight: 600; padding-top: .1rem }
.message { white-space: pre-wrap; unicode-bidi: plaintext; text-align: left }
.path { color: var(--faint) }

@media screen and (max-width: 40rem) {
  body { padding: .75rem }
  header, article { padding: .75rem }
  h1 { font-size: 1.4rem }
  .lead { font-size: 1rem }
  li { display: block }
  .rules tr { display: grid; grid-template-columns: 5.2rem minmax(0, 1fr) minmax(5.5rem, auto); align-items: center;
    padding: .4rem 0; border-bottom: 1px solid var(--line) }
  .quiet .badge { visibility: hidden }
  .rules .remark { white-space: normal }
  .rules tr > * { padding: .1rem 0; border: 0 }
  .rules tr > :first-child { grid-column: 1 / 3 }
  .rules tr > :nth-child(3) { grid-area: 1 / 3 }
  .rules tr > :nth-child(4) { grid-area: 2 / 3; color: var(--faint); font-size: .85rem }
  .rules tr > :last-child { grid-area: 2 / 2; width: auto; padding-left: .3rem }
}
@media print {
  :root { font-size: 10pt }
  body { max-width: none; padding: 0 }
  a { color: inherit; text-decoration: none }
  samp { white-space: pre-wrap }
  h2, h3, h3 + p { break-after: avoid }
  li, tr, figure, pre { break-inside: avoid }
  #where details:not([open]) { display: none }
}
)";

}  // namespace xcsl::cli::html
