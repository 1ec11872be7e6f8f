// The content has:
//   figures  by key: a `label`, and the `size` and `unit` in which it is shown
//   plots    pairs of keys; `filters`, the keys that have a filter at first
//   groups   by name: a Plotly marker
//   designs  each with a `number`, a `group`, `values` and `intervals` by key, `sections` of
//            labelled text, and perhaps a `file` and its `toml`
// All of it goes into the page as text.
for (const root of document.querySelectorAll(".chooser:not(.ready)")) {
  root.classList.add("ready");
  const { figures, plots, filters, groups, designs, first } = JSON.parse(
    root.querySelector("script").textContent,
  );
  const byNumber = new Map(designs.map((design) => [String(design.number), design]));
  const bounds = new Map();

  const add = (parent, tag, properties = {}) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));
  const title = (key) => figures[key].label + (figures[key].unit ? ` (${figures[key].unit})` : "");
  const inert = (text) => text.replace(/[<>&]/g, (x) => `&#${x.charCodeAt(0)};`);
  const shown = (design, key) =>
    design.values[key] == null ? NaN : design.values[key] / figures[key].size;
  const passes = (design) =>
    [...bounds].every(([key, [low, high]]) =>
      (low.value === "" || shown(design, key) >= low.valueAsNumber) &&
      (high.value === "" || shown(design, key) <= high.valueAsNumber));
  const select = (parent, text, className) =>
    add(add(parent, "label", { textContent: text }), "select", { className });

  const filterRow = add(root, "div", { className: "controls" });
  const adder = select(filterRow, "Filter by another figure", "adder");
  const tally = add(root, "p", { className: "tally", ariaLive: "polite" });
  const plotRow = add(root, "div", { className: "plots" });
  const panels = plots.map(() => add(plotRow, "div", { className: "plot" }));
  const choiceRow = add(root, "div", { className: "controls" });
  const chosen = select(choiceRow, "Design: point at one, or click to keep it", "chosen");
  const rival = select(choiceRow, "Compare with: or click with Shift", "rival");
  const download = add(choiceRow, "button", { className: "download" });
  const sections = add(root, "div", { className: "sections" });
  const folded = new Set();

  function addFilter(key) {
    const label = Object.assign(document.createElement("label"), { textContent: title(key) });
    const pair = add(filterRow.insertBefore(label, adder.parentNode), "span");
    bounds.set(key, ["at least", "at most"].map((placeholder) => add(pair, "input", {
      type: "number", step: "any", placeholder, name: `${key} ${placeholder}`,
      ariaLabel: `${title(key)}, ${placeholder}`, oninput: refresh,
    })));
    adder.replaceChildren(new Option("", ""), ...Object.keys(figures)
      .filter((each) => !bounds.has(each)).map((each) => new Option(title(each), each)));
  }

  function trace(name, members, [x, y], marker) {
    const reach = (end) => members.map((design) => design.intervals[y]
      ? Math.abs(design.intervals[y][end] - design.values[y]) / figures[y].size : 0);
    return {
      name, marker, mode: "markers", hovertemplate: "Trial %{customdata}<extra></extra>",
      x: members.map((design) => shown(design, x)), y: members.map((design) => shown(design, y)),
      customdata: members.map((design) => String(design.number)),
      error_y: {
        visible: members.every((design) => design.toml && design.intervals[y]),
        array: reach(1), arrayminus: reach(0), thickness: 1, width: 0, color: "#0072b260",
      },
    };
  }

  function axis(key) {
    const values = designs.map((design) => shown(design, key)).filter(Number.isFinite);
    const isWide = Math.min(...values) > 0 && Math.max(...values) > 5 * Math.min(...values);
    const scale = isWide ? { type: "log", dtick: "D2", minorloglabels: "complete" } : {};
    return { title: { text: inert(title(key)) }, automargin: true, zeroline: false, ...scale };
  }

  function draw() {
    const passing = designs.filter(passes);
    const marked = passing.filter((x) => [chosen.value, rival.value].includes(String(x.number)));
    const ring = { symbol: "circle-open", size: 24, color: "#222" };
    panels.forEach((panel, place) => Plotly.react(panel, [
      ...Object.entries(groups).map(([name, marker]) =>
        trace(name, passing.filter((design) => design.group === name), plots[place], marker)),
      { ...trace("", marked, plots[place], ring), error_y: {}, showlegend: false, hoverinfo: "skip", hovertemplate: "" },
    ], {
      xaxis: axis(plots[place][0]), yaxis: axis(plots[place][1]), hovermode: "closest",
      margin: { t: 10, r: 10, b: 40, l: 50 }, showlegend: true, uirevision: true,
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    }, { displayModeBar: false, responsive: true }));
  }

  function describe(number) {
    const pair = [byNumber.get(number), byNumber.get(rival.value)].filter(Boolean);
    sections.replaceChildren();
    for (const name of new Set(pair.flatMap((design) => Object.keys(design.sections)))) {
      const details = add(sections, "details", { open: !folded.has(name) });
      details.ontoggle = () => (details.open ? folded.delete(name) : folded.add(name));
      add(details, "summary", { textContent: name });
      const table = add(details, "table");
      const columns = pair.map((design) => new Map(design.sections[name]));
      const head = add(table, "tr");
      for (const text of ["", ...pair.map((design) => `Trial ${design.number}`)]) {
        add(head, "th", { textContent: text });
      }
      for (const label of new Set(columns.flatMap((column) => [...column.keys()]))) {
        const cells = columns.map((column) => column.get(label) ?? "–");
        const row = add(table, "tr", { className: cells[0] === cells[1] ? "same" : "" });
        for (const text of [label, ...cells]) add(row, "td", { textContent: text });
      }
    }
  }

  function refresh() {
    const passing = designs.filter(passes).sort((a, b) => Boolean(b.toml) - Boolean(a.toml));
    for (const [list, blank] of [[chosen, []], [rival, [new Option("None", "")]]]) {
      const wanted = list.options.length ? list.value : String(first);
      list.replaceChildren(...blank, ...passing.map((design) =>
        new Option(`Trial ${design.number}: ${design.group}`, design.number)));
      const isThere = [...list.options].some((option) => option.value === wanted);
      if (isThere && (list === chosen || wanted !== chosen.value)) list.value = wanted;
    }
    const files = passing.filter((design) => design.toml).length;
    tally.textContent = `Showing ${passing.length} of ${designs.length} designs, ${files} with a file.`;
    const design = byNumber.get(chosen.value);
    download.disabled = !design?.toml;
    download.textContent = design?.toml ? `Download ${design.file}` : "Only the front has files";
    draw();
    describe(chosen.value);
  }

  download.onclick = () => {
    const { file, toml } = byNumber.get(chosen.value);
    const href = URL.createObjectURL(new Blob([toml], { type: "application/toml" }));
    Object.assign(document.createElement("a"), { href, download: file }).click();
  };
  adder.onchange = () => adder.value && addFilter(adder.value);
  chosen.onchange = rival.onchange = refresh;
  filters.forEach(addFilter);
  refresh();
  for (const panel of panels) {
    panel.on("plotly_hover", ({ points }) => describe(points[0].customdata));
    panel.on("plotly_unhover", () => describe(chosen.value));
    panel.on("plotly_click", ({ points, event }) => {
      (event.shiftKey ? rival : chosen).value = points[0].customdata;
      refresh();
    });
  }
}
