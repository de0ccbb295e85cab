// Gives each password's field a button that shows what is typed. This script's own tag has its two labels.

for (const field of [...document.querySelectorAll("input")].filter((input) => input.type === "password")) {
  const { show = "", hide = "" } = document.currentScript?.dataset ?? {};
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: show });
  const setShown = (/** @type {boolean} */ isShown) => {
    field.type = isShown ? "text" : "password";
    button.textContent = isShown ? hide : show;
  };
  const label = field.labels?.[0];
  if (label) {
    label.id ||= `${field.id}-label`;
    button.setAttribute("aria-describedby", label.id);
  }
  // A keyboard or a spelling service must not change or learn what is shown.
  Object.assign(field, { spellcheck: false, autocapitalize: "none" }).setAttribute("autocorrect", "off");

  const hadFocus = document.activeElement === field;
  const box = Object.assign(document.createElement("div"), { className: "reveal" });
  field.replaceWith(box);
  box.append(field, button);
  if (hadFocus) field.focus();

  // The field keeps the focus, so that a phone's keyboard stays open.
  button.addEventListener("mousedown", (event) => event.preventDefault());
  button.addEventListener("click", () => setShown(field.type === "password"));
  // A browser keeps what was sent from a plain field, and shows a page as it was left to whoever goes back.
  field.form?.addEventListener("submit", () => setShown(false));
  addEventListener("pagehide", () => setShown(false));
}
