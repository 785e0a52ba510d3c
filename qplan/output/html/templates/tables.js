// Sorting and filtering. The tables read as well without it.
for (const table of document.querySelectorAll(".scroll table")) {
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const headers = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator("en", { numeric: true });

  headers.forEach((header, column) => {
    const textual = header.classList.contains("text");
    const key = (row) => (textual ? row.cells[column].textContent : row.cells[column].dataset.rank) || "";
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => {
      const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      // Empty cells stay last in either direction.
      const order = (a, b) => !key(a) - !key(b) || sign * collator.compare(key(a), key(b));
      body.append(...[...rows].sort(order));
    });
  });

  const filter = document.createElement("p");
  const input = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter the rows" });
  const count = document.createElement("output");
  filter.className = "filter small";
  input.setAttribute("aria-label", input.placeholder);
  filter.append(input, count);
  table.parentElement.before(filter);
  const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    rows.forEach((row, index) => (row.hidden = !words.every((word) => texts[index].includes(word))));
    count.textContent = words.length ? `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows` : "";
  });
}
