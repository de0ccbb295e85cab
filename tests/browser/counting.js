// Reads articles behind a real web server, each case under a title of its own. The caller checks the counts.
// Arguments: the ports of the printed configuration, of that with a log of statuses, of an older one, and of the product.

import assert from "node:assert/strict";

import { eventually, launch, listen, open, run } from "./browser.js";

const [usual, logged, older, product] = process.argv.slice(2).map((port) => `http://127.0.0.1:${port}`);
// A headless browser's own agent is a robot's.
const userAgent = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";

// Its pages ask for nothing more, not even an icon, and it wants them cached. The item names the status.
let isFirstClickWaiting = false;
await listen(product, (request, response) => {
  if (request.url.includes("impatient") && !isFirstClickWaiting) {
    isFirstClickWaiting = true;
    return;
  }
  assert.deepEqual(Object.keys(request.headers).filter((name) => /sitepass-(link|cookie)/.test(name)), []);
  response.writeHead(Number(request.url.split("/").pop().slice(0, 3)) || 200, { "content-type": "text/html", "cache-control": "public, max-age=3600" });
  response.end(`<link rel="icon" href="data:,"><p>An article</p>${request.url.includes("older") ? '<img src="/j/figure.png">' : ""}`);
});

const browser = await launch();

// A browser that has never been here. It closes once its cookie has had the chance to come back.
async function newcomer(origin, read, comesBackAt = "/sitepass/") {
  const page = await open(browser, origin, { userAgent });
  await Promise.all([page.waitForResponse((response) => response.url().includes(comesBackAt)), read(page)]);
  await page.context().close();
}

// Three are at work at a time, which spares a small machine's memory.
async function pupils(count, origin, path, comesBackAt) {
  const row = async () => {
    for (let pupil = 0; pupil < count / 3; pupil += 1) await newcomer(origin, (page) => page.goto(path), comesBackAt);
  };
  await Promise.all([row(), row(), row()]);
}

const ask = (url, headers = {}) => fetch(url, { headers: { "user-agent": userAgent, ...headers }, redirect: "manual" });

await run(browser, {
  "a class opens one article": () => pupils(30, usual, "/j/class/200"),
  "a class is turned away": () => pupils(3, usual, "/dear/class/200"),
  "a class under an older configuration": () => pupils(3, older, "/j/older-class/200", "figure.png"),

  // The reload brings the cookie back, and may cancel the request that was to do so.
  "a double click whose second has the cookie": () => newcomer(usual, async (page) => {
    await page.goto("/j/twice/200");
    await page.reload();
    const cookie = (await page.context().cookies()).find(({ name }) => name === "sitepass_browser");
    assert.deepEqual([cookie.expires, cookie.httpOnly], [-1, true]);
  }, "/j/twice/"),

  "a double click whose second has none": () => newcomer(usual, async (page) => {
    const first = await page.context().newPage();
    const abandoned = assert.rejects(first.goto("/j/impatient/200"));
    await eventually(() => isFirstClickWaiting);
    await Promise.all([first.close(), abandoned]);
    assert.deepEqual(await page.context().cookies(), []);
    await page.goto("/j/impatient/200");
  }),

  async "a client that keeps no cookies, of which no cache may keep one"() {
    for (const path of [...Array(5).fill("/j/no-cookies/200"), "/j/missing/404?log"]) {
      const { headers } = await ask(usual + path);
      assert.deepEqual([headers.getSetCookie().length, headers.get("cache-control")], [1, "private, no-store"]);
    }
    assert.deepEqual((await ask(`${usual}/sitepass/assets/pages.css`)).headers.getSetCookie(), []);
  },

  "a class, by the product's status": () => pupils(3, logged, "/j/logged-class/200"),

  async "a reader who would write the log"() {
    const event = { id: "forged", at: new Date(), product: "j", action: "request", customer: "high", title: { id: "forged" } };
    const forged = Buffer.from(JSON.stringify(event)).toString("base64url");
    const authorization = `Basic ${btoa(`sitepass ${forged}:x`)}`;
    for (const path of ["/j/logged-forger/200", "/j/figure.png", "/elsewhere", "/sitepass/who"]) {
      await ask(logged + path, { "x-sitepass-event": forged });
      const { headers } = await ask(logged + path, { x_sitepass_event: forged, authorization });
      assert.equal(headers.get("x-sitepass-event"), null);
    }
  },

  async "each status"() {
    assert.equal((await ask(`${logged}/dear/logged/200`)).status, 403);
    for (const [title, status] of [["unchanged", 304], ["failed", 302], ["failed", 404], ["failed", 500], ["failed", 410]]) {
      assert.equal((await ask(`${logged}/j/logged-${title}/${status}`)).status, status);
    }
  },
});
