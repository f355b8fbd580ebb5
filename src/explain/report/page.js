"use strict";
const body = document.querySelector("#symbols tbody");
const rows = [...body.rows];
const headers = [...document.querySelectorAll("#symbols th")];
const filter = document.querySelector("#filter");
const collator = new Intl.Collator("en", { numeric: true });

// A number's key is its logarithm, because values may lie beyond the range of a double.
function compare(a, b) {
  if (a.dataset.key === undefined) return collator.compare(a.textContent, b.textContent);
  const [x, y] = [Number(a.dataset.key), Number(b.dataset.key)];
  return (x > y) - (x < y);
}

headers.forEach((header, column) => {
  header.querySelector("button").addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    body.append(...[...rows].sort((a, b) => sign * compare(a.cells[column], b.cells[column])));
  });
});

filter.addEventListener("input", () => {
  const wanted = filter.value.trim().toLowerCase();
  for (const row of rows) {
    row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted) && row.cells[2].textContent !== wanted;
  }
  document.querySelector("#shown").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
});
