// What a reader cannot see without scrolling sideways, as a list of descriptions.
() => {
  const SLACK = 1.5; // pixels, for rounding
  const faults = [];
  fitColumn(); // the page would do this itself, a moment after a resize
  const report = (element, fault) => faults.push(`${fault}: ${element.textContent.replace(/\s+/g, " ").slice(0, 60)}`);
  const page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push(`the page is ${page.scrollWidth} px wide`);

  const article = document.querySelector("article");
  const column = article.getBoundingClientRect();
  for (const element of article.querySelectorAll("mjx-math, table, pre, img, code, .sig")) {
    const box = element.getBoundingClientRect();
    if (box.width && (box.left < column.left - SLACK || box.right > column.right + SLACK)) {
      report(element.closest(".math") ?? element, `${element.localName} leaves the column`);
    }
  }
  // A box that hides or scrolls its overflow clips its content even inside the column.
  for (const element of article.querySelectorAll("div, pre, table, td, dl, dt, dd, details")) {
    const overflows = element.scrollWidth > element.clientWidth + SLACK;
    if (overflows && getComputedStyle(element).overflowX !== "visible") {
      report(element, `${element.localName} is clipped`);
    }
  }
  return faults;
}
