// A browser never sends the part of a link after #, so this adds it to the way back.

const returns = [...document.querySelectorAll("input")].filter((input) => input.name === "return");
const isInPlace = !location.pathname.startsWith("/sitepass/");

if (location.hash) {
  for (const input of returns.filter((input) => !input.value.includes("#"))) {
    input.value += location.hash;
  }
  for (const link of document.querySelectorAll("a")) {
    if (link.search.startsWith("?return=") && !link.search.includes("%23")) {
      link.search += encodeURIComponent(location.hash);
    }
  }
}

// A link to the page that is being shown would drop that part, or with it not load anything.
document.querySelector("[data-again]")?.addEventListener("click", (event) => {
  if (isInPlace && location.hash) {
    event.preventDefault();
    location.reload();
  }
});
