// A browser never sends the part of a link after #, so this adds it to the way back.

const returns = [...document.querySelectorAll("input")].filter((input) => input.name === "return");
const isInPlace = !location.pathname.startsWith("/sitepass/");

if (location.hash) {
  for (const input of returns.filter((input) => !input.value.includes("#"))) {
    input.value += location.hash;
  }
  for (const link of document.querySelectorAll("a")) {
    if (link.pathname.startsWith("/sitepass/") && /[?&]return=[^&]*$/.test(link.search) && !link.search.includes("%23")) {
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

// After a sign-out, a library's link signs in again. Going back or reloading repeats the link, and must not.
const [arrival] = performance.getEntriesByType("navigation");
const linkAgain = document.querySelector("[data-if-followed]");
if (linkAgain instanceof HTMLFormElement && arrival instanceof PerformanceNavigationTiming && arrival.type === "navigate") {
  linkAgain.submit();
}

// A request for a provider that takes only forms goes by itself. Without this, its button sends it.
[...document.forms].find((form) => "send" in form.dataset)?.submit();

// The list of sites follows what is typed. Without this, the form loads the same page.
const finder = document.querySelector("[data-live]");
let asking = new AbortController();
finder?.addEventListener("input", async () => {
  asking.abort();
  asking = new AbortController();
  const { signal } = asking;
  const query = new URLSearchParams([...finder.querySelectorAll("input")].map((input) => [input.name, input.value]));
  try {
    // A pause between keys, so that a class that types together asks less often.
    await new Promise((resolve) => setTimeout(resolve, 120));
    const response = await fetch(`/sitepass/institution?${query}`, { signal });
    const found = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("#found");
    if (found) {
      document.querySelector("#found")?.replaceChildren(...found.childNodes);
      // Going back from a site then shows this list again.
      history.replaceState(null, "", response.url);
    }
  } catch {
    // A later key has taken its place, or the form's own button will do.
  }
});
