// Shrink formulas, tables and printed outputs that are wider than their column.
"use strict";

const SMALLEST = 0.7; // anything smaller is hard to read
const all = (selector) => [...document.querySelectorAll(selector)];
const width = (element) => element.getBoundingClientRect().width;

// The width that the nearest enclosing block offers.
function room(element) {
  let block = element.parentElement;
  if (block.matches(".formula > *")) block = block.parentElement; // its box grows with a labelled formula
  while (getComputedStyle(block).display === "inline") block = block.parentElement;
  const style = getComputedStyle(block);
  return block.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
}

// These measure everything before changing anything, so that the page is laid out only a few times.
function fitFormulas() {
  const formulas = all("article .math:has(mjx-math)");
  const scaleOf = (formula) => room(formula) / width(formula.querySelector("mjx-math"));
  for (const formula of formulas) {
    formula.style.fontSize = "";
    formula.classList.remove("broken");
  }
  // A formula that would become too small breaks into lines, and shrinks only if a line is still too wide.
  for (const formula of formulas.filter((formula) => scaleOf(formula) < SMALLEST)) {
    formula.classList.add("broken");
  }
  const scales = formulas.map(scaleOf);
  formulas.forEach((formula, k) => {
    if (scales[k] < 1) formula.style.fontSize = `${0.98 * scales[k]}em`;
  });
}

// Printed columns stay aligned if a smaller font is enough. Otherwise the lines wrap.
function fitOutputs() {
  const outputs = all(".cell_output pre");
  for (const output of outputs) output.style.cssText = "white-space: pre";
  const scales = outputs.map((output) => output.clientWidth / output.scrollWidth);
  outputs.forEach((output, k) => {
    const shrink = scales[k] < 1 && scales[k] > SMALLEST;
    output.style.cssText = shrink ? `--scale: ${0.96 * scales[k]}` : "";
  });
}

// A table that is too wide even in a small font shows each row as a list of labelled values.
function fitTable(table) {
  const fits = () => width(table) <= room(table) + 0.5;
  table.classList.remove("stacked");
  for (const scale of [1, 0.9, 0.8]) {
    table.style.setProperty("--scale", scale);
    if (fits()) return;
  }
  const heads = [...(table.tHead?.rows ?? [])];
  for (const row of table.querySelectorAll("tbody tr")) {
    // Count from the right, since a cell of a frame's index may span several rows.
    [...row.cells].forEach((cell, k) => {
      const above = heads.map((head) => [...head.cells].at(k - row.cells.length)?.textContent.trim());
      cell.dataset.label = above.filter(Boolean).join(" ");
    });
  }
  table.style.setProperty("--scale", 1);
  table.classList.add("stacked");
}

function fitPage() {
  all("article table").forEach(fitTable);
  fitFormulas();
  fitOutputs();
}

// The column keeps its width on all large screens, and when a phone changes its height as it scrolls.
let fittedWidth;
function fitColumn() {
  const column = width(document.querySelector("article"));
  if (column !== fittedWidth) fitPage();
  fittedWidth = column;
}

// Resolves when the page is typeset and fitted.
window.fitted = new Promise((resolve) => addEventListener("load", resolve)).then(async () => {
  await window.MathJax?.startup?.promise;
  fitColumn();
  addEventListener("resize", fitColumn);
  for (const fold of all("article details")) {
    fold.querySelector("summary").addEventListener("click", () => requestAnimationFrame(fitPage));
  }
});
