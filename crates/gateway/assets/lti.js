// The pages for deep linking stand in a learning platform's frame, and so have no form.

// The link that adds one page follows its two fields.
const chooser = document.querySelector("[data-page-link]");
if (chooser instanceof HTMLElement) {
  const [link, fields] = [chooser.querySelector("a"), [...chooser.querySelectorAll("input")]];
  const ticket = link?.search;
  const follow = () => {
    if (link) link.search = `${ticket}&${new URLSearchParams(fields.map((field) => [field.id, field.value]))}`;
  };
  chooser.addEventListener("input", follow);
  chooser.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target !== link) link?.click();
  });
  follow();
  chooser.hidden = false;
}

// The platform takes its answer only as a post. Coming back to this page must not add the link again.
const answer = document.querySelector("[data-return-url]");
const [visit] = performance.getEntriesByType("navigation");
const isRepeated = visit instanceof PerformanceNavigationTiming && visit.type === "back_forward";
if (answer instanceof HTMLElement && !isRepeated) {
  const form = Object.assign(document.createElement("form"), { method: "post", action: answer.dataset.returnUrl });
  form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "JWT", value: answer.dataset.token }));
  document.body.append(form);
  form.submit();
}

export {};
