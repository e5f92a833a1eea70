// Formulas and figures that the browser failed to show, as a list of descriptions.
() => {
  const article = document.querySelector("article");
  const all = (selector) => [...article.querySelectorAll(selector)];
  // MathJax prints a command that it does not know in red.
  const failed = all(".math:not(:has(mjx-container)), mjx-merror, mtext[mathcolor='red']");
  const faults = failed.map((element) => `not typeset: ${element.textContent.slice(0, 70)}`);
  for (const image of all("img")) if (!image.naturalWidth) faults.push(`no image: ${image.src}`);

  const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const { data, parentElement } = texts.currentNode;
    const isTeX = /\$[^$]+\$|\$\$|\\[a-zA-Z]{2,}/.test(data);
    if (isTeX && !parentElement.closest("pre, code, script, style, mjx-container")) {
      faults.push(`TeX in the text: ${data.trim().slice(0, 70)}`);
    }
  }
  return faults;
}
