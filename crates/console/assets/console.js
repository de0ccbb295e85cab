// Conveniences only: every page works without this.

document.addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof Element && event.target.matches("input, textarea, select");
  if (event.key === "/" && !isTyping && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    document.getElementById("search")?.focus();
  } else if (event.key === "Escape") {
    closeMenus(null);
  }
});

document.addEventListener("click", (event) => closeMenus(event.target));

/** @param {EventTarget | null} except */
function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!(except instanceof Node && menu.contains(except))) menu.removeAttribute("open");
  }
}

/**
 * Offers ids as a name is typed.
 * @param {HTMLInputElement} input
 */
function offerIds(input) {
  const list = document.createElement("datalist");
  list.id = `${input.id}-suggestions`;
  input.after(list);
  input.setAttribute("list", list.id);
  input.placeholder = "Type a name or id";
  input.addEventListener("input", async () => {
    const typed = input.value;
    const response = await fetch(`/suggestions/${input.dataset.suggest}?q=${encodeURIComponent(typed)}`);
    if (!response.ok || response.redirected) return;
    /** @type {[id: string, name: string][]} */
    const found = await response.json();
    if (input.value === typed) list.replaceChildren(...found.map(([id, name]) => new Option(name, id)));
  });
}

for (const input of document.querySelectorAll("input[data-suggest]")) {
  if (input instanceof HTMLInputElement) offerIds(input);
}

const wrong = document.querySelector("[aria-invalid]");
if (wrong instanceof HTMLElement) wrong.focus();
