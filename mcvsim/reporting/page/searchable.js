// Makes each .searchable element a table that can be filtered and sorted. Its data are columns in a JSON script:
// {name, values} for numbers, and {name, levels, values} for labels, whose values are positions among the levels.
for (const box of document.querySelectorAll(".searchable")) {
  const PAGE = 100;
  const columns = JSON.parse(box.querySelector("script").textContent);
  const [head, filters] = box.querySelector("thead").rows;
  const body = box.querySelector("tbody"), count = box.querySelector(".count"), more = box.querySelector(".more");
  let sorted = null, direction = 1, shown = PAGE;

  const add = (parent, tag, text = "") => Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text });

  // A filter on numbers reads like ">7.5", "<=3" or "4..6".
  function numberTest(text) {
    const range = text.match(/^\s*(\S+?)\s*\.\.\s*(\S+)\s*$/), bound = text.match(/^\s*(<=|>=|<|>|=)?\s*([^\s<>=]+)\s*$/);
    if (range && !isNaN(range[1]) && !isNaN(range[2])) return (x) => x >= +range[1] && x <= +range[2];
    if (!bound || isNaN(bound[2])) return null;
    const y = +bound[2];
    return { "<": (x) => x < y, "<=": (x) => x <= y, ">": (x) => x > y, ">=": (x) => x >= y }[bound[1]] || ((x) => x === y);
  }

  function draw() {
    let rows = columns[0].values.map((_, row) => row);
    for (const { levels, values, filter } of columns) {
      const text = filter.value, test = levels ? (x) => x === +text : numberTest(text);
      filter.setAttribute("aria-invalid", Boolean(text.trim()) && !test);
      if (text.trim() && test) rows = rows.filter((row) => values[row] !== null && test(values[row]));
    }
    if (sorted) {
      const { values } = sorted;
      rows.sort((a, b) => (values[a] === null) - (values[b] === null) || direction * (values[a] - values[b]));
    }
    body.replaceChildren();
    for (const row of rows.slice(0, shown)) {
      const line = add(body, "tr");
      for (const { levels, values } of columns) add(line, "td", levels ? levels[values[row]] : (values[row] ?? "")).className = levels ? "stub" : "";
    }
    const total = (n) => n.toLocaleString("en");
    count.textContent = `${total(rows.length)} of ${total(columns[0].values.length)} rows match; ${total(Math.min(shown, rows.length))} are shown.`;
    more.hidden = shown >= rows.length;
  }

  for (const column of columns) {
    const heading = add(head, "th");
    heading.className = column.levels ? "stub" : "";
    add(heading, "button", column.name).onclick = () => {
      direction = sorted === column ? -direction : column.levels ? 1 : -1;
      sorted = column;
      for (const other of head.cells) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      draw();
    };
    column.filter = add(add(filters, "td"), column.levels ? "select" : "input");
    column.filter.setAttribute("aria-label", `Filter by ${column.name}`);
    if (column.levels) ["all", ...column.levels].forEach((level, i) => (add(column.filter, "option", level).value = i ? i - 1 : ""));
    else column.filter.placeholder = ">5";
    column.filter.oninput = () => { shown = PAGE; draw(); };
  }
  more.onclick = () => { shown += 5 * PAGE; draw(); };
  draw();
}
