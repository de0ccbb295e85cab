// Goes through each sign-in to a deep link, behind a real web server.
// Arguments: the web server's name and port, and the ports for the product and a library's site.

import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import net from "node:net";

import express from "express";

import { click, doubleClick, inspect, launch, open, unfold } from "./browser.js";

const [server, ...ports] = process.argv.slice(2);
const [front, productPort, libraryPort] = ports.map(Number);
const [CAMPUS, HOME, FILTER, BALANCER] = ["127.0.0.2", "127.0.0.3", "127.0.0.4", "127.0.0.6"];
const DEEP = "/atlas/europe/caf%C3%A9?zoom=3&q=a%26b+c#legend";

async function listen(listener, port) {
  await once(listener.listen(port, "127.0.0.1"), "listening");
  return listener.unref();
}

// The browser comes through this relay, so that the web server really sees it at another address.
let address = HOME;
const connections = new Set();
const relay = net.createServer((near) => {
  const far = net.connect({ host: "127.0.0.1", port: front, localAddress: address });
  connections.add(near.unref()).add(far.unref());
  near.on("error", () => far.destroy()).pipe(far.on("error", () => near.destroy())).pipe(near);
});
const origin = `http://127.0.0.1:${(await listen(relay, 0)).address().port}`;
function moveTo(place) {
  address = place;
  connections.forEach((connection) => connection.destroy());
}

// The product shows what it was asked, and which headers like the gateway's it was given. Like a server of
// static files, it asks to be cached. Like any Express application, it ignores the case of paths.
const product = express();
product.use("/atlas/archive", (request, response) => response.send("The unsold archive"));
product.use((request, response) => {
  const headers = Object.entries(request.headers).filter(([name, value]) => /sitepass/.test(name) && value);
  response.set({ "content-type": "text/plain", "cache-control": "public, max-age=3600" });
  response.set({ "cdn-cache-control": "max-age=3600", "cloudflare-cdn-cache-control": "max-age=3600" });
  response.end(JSON.stringify({ url: request.url, ...Object.fromEntries(headers) }));
});
await listen(http.createServer(product), productPort);

const library = `http://localhost:${libraryPort}`;
await listen(http.createServer((request, response) => {
  const target = request.url === "/account" ? `/sitepass/remote?return=${encodeURIComponent(DEEP)}` : DEEP;
  const link = `a href="${origin}${target.replaceAll("&", "&amp;")}"`;
  response.writeHead(200, { "content-type": "text/html" });
  response.end(`<${link} referrerpolicy="no-referrer-when-downgrade">Good link</a> <${link}>Plain link</a>`);
}), libraryPort);

// A request that a browser would not make.
async function ask(from, path, headers = {}) {
  const request = http.get({ host: "127.0.0.1", port: front, localAddress: from, path, headers, agent: false });
  const [response] = await once(request, "response");
  return { status: response.statusCode, headers: response.headers, body: (await response.toArray()).join("") };
}

const browser = await launch();
const look = (page, name) => (server === "nginx" ? inspect(page, `gateway ${name}`) : null);

function visitor(place, options) {
  moveTo(place);
  return open(browser, origin, options, [library]);
}

async function says(page, text, name) {
  await page.getByText(text).first().waitFor();
  await (name && look(page, name));
}

async function signIn(page, name, password, button = "Sign in") {
  await page.getByLabel("User name", { exact: true }).fill(name);
  await page.getByLabel("Password").fill(password);
  await click(page, button);
}

async function signOut(page) {
  await page.goto("/sitepass/sign-out");
  await doubleClick(page, "Sign out");
  await says(page, "You are signed out");
}

// Asks as a browser does, with its cookies and through redirects, but quickly enough for a crowd.
async function follow(from, path, jar) {
  const response = await ask(from, path, { Cookie: [...jar.values()].join("; ") });
  for (const line of response.headers["set-cookie"] ?? []) jar.set(line.split("=")[0], line.split(";")[0]);
  return response.status === 303 ? follow(from, response.headers.location, jar) : response;
}

async function arrives(page, link, customer) {
  await page.getByText('{"url"').waitFor();
  const seen = JSON.parse(await page.innerText("body"));
  assert.equal(page.url(), origin + link);
  assert.equal(decodeURI(seen.url), decodeURI(link.split("#")[0]));
  assert.equal(seen["x-sitepass-customer"], customer);
  return seen;
}

async function reads(page, link, customer) {
  await page.goto(link);
  return arrives(page, link, customer);
}

const steps = {
  async "a password, slowly, in two tabs"() {
    const first = await visitor(HOME);
    const second = await first.context().newPage();
    assert.equal((await first.goto(DEEP)).status(), 401);
    await second.goto("/lab/?tab=2");
    await says(first, "Sign in to World Atlas", "sign-in");
    await signIn(first, "pupil", "wrong");
    await says(first, "password is wrong", "wrong password");
    await signIn(second, "pupil", "open sesame");
    await signIn(first, "Pupil", "open sesame");
    await arrives(first, DEEP, "high");
    await arrives(second, "/lab/?tab=2", "high");
    assert.equal((await first.goto("/dear/")).status(), 403);
    await says(first, "does not subscribe", "not subscribed");
    await unfold(first);
    await says(first, "not_subscribed", "details for support");
    await click(first, "How we recognise you");
    await says(first, HOME, "who");
    await first.goto("/sitepass/sign-out");
    await look(first, "sign-out");
    await click(first, "Sign out");
    await says(first, "You are signed out", "signed out");
    assert.equal((await first.goto(DEEP)).status(), 401);
    assert.equal((await second.reload()).status(), 401);
  },

  async "a password behind a web filter, without JavaScript"() {
    const page = await visitor(FILTER, { javaScriptEnabled: false });
    await page.goto("/lab/a?b=c");
    await signIn(page, "filtered", "open sesame");
    await arrives(page, "/lab/a?b=c", "high");
    moveTo(HOME);
    await page.reload();
    await says(page, "Not available from this network");
  },

  async "a workstation"() {
    const page = await visitor(HOME);
    await page.goto(`/sitepass/workstation?return=${encodeURIComponent(DEEP)}`);
    await look(page, "workstation");
    await signIn(page, "admin", "set me up", "Install");
    await says(page, "Lakeside High School, Library", "workstation installed");
    await page.context().clearCookies({ name: "sitepass_session" });
    await click(page, "Continue to World Atlas");
    assert.equal((await arrives(page, DEEP, "high"))["x-sitepass-location"], "Library");
    await page.goto("/sitepass/workstation");
    await click(page, "Remove");
    await says(page, "Keep it", "workstation removal");
    await signIn(page, "admin", "set me up", "Remove");
    await says(page, "Nothing is installed");
    assert.equal((await page.goto("/atlas/")).status(), 401);
  },

  async "a referrer"() {
    const page = await visitor(HOME);
    await page.goto(`${library}/members`);
    await click(page, "Plain link");
    await page.getByText("Details for whoever runs").click();
    await says(page, 'referrerpolicy="no-referrer-when-downgrade"', "truncated referrer");
    await page.context().clearCookies();
    await page.goto(`${library}/members`);
    await click(page, "Good link");
    await arrives(page, DEEP, "port");
    await reads(page, "/lab/second-click", "port");
  },

  async "going back after a referrer's sign-out"() {
    for (const javaScriptEnabled of [true, false]) {
      const page = await visitor(HOME, { javaScriptEnabled });
      const link = javaScriptEnabled ? DEEP : DEEP.split("#")[0];
      await page.goto(`${library}/members`);
      await click(page, "Good link");
      await arrives(page, DEEP, "port");
      await signOut(page);
      await page.goBack();
      await page.goBack();
      await says(page, "follow the link on the website of Port Library", javaScriptEnabled && "link again");
      await page.reload({ waitUntil: "networkidle" });
      assert.equal((await page.request.get("/lab/")).status(), 401);

      await page.goBack();
      await click(page, "Good link");
      await (javaScriptEnabled || click(page, "Sign in again"));
      await arrives(page, link, "port");
      await reads(page, "/lab/second-click", "port");
    }
  },

  async "a library card"() {
    const page = await visitor(HOME);
    await page.goto(DEEP);
    await click(page, "Use a library card");
    await page.getByLabel("Library", { exact: true }).selectOption({ label: "Port Library" });
    await page.getByLabel("Card number").fill("555 123");
    await look(page, "card");
    await click(page, "Sign in");
    await arrives(page, DEEP, "port");
  },

  async "the manual's link for cards, which names no product"() {
    const page = await visitor(HOME);
    await page.goto("/sitepass/card?library=port");
    await page.getByLabel("Card number").fill("555 123");
    await doubleClick(page, "Sign in");
    await says(page, "You can use", "products");
    await click(page, "World Atlas");
    await arrives(page, "/atlas/", "port");
  },

  async "a remote account"() {
    const page = await visitor(HOME);
    await page.goto(`${library}/account`);
    await click(page, "Good link");
    await page.getByLabel("Choose a user name").fill("wren");
    await look(page, "remote");
    await doubleClick(page, "Get a password");
    const password = await page.innerText("#new-password");
    await look(page, "remote ready");
    await page.reload();
    assert.equal(await page.innerText("#new-password"), password);
    await click(page, "Continue to World Atlas");
    await arrives(page, DEEP, "port");

    const later = await visitor(HOME);
    await later.goto(DEEP);
    await signIn(later, "wren", password);
    await arrives(later, DEEP, "port");
    await later.goto("/lab/");
    await says(later, "This does not work from home");
  },

  async "roaming"() {
    const page = await visitor(CAMPUS);
    await reads(page, "/lab/", "high");
    moveTo(HOME);
    await reads(page, DEEP, "high");
    assert.equal((await page.goto("/lab/")).status(), 403);
  },

  async "one seat"() {
    const [first, second] = [await visitor(CAMPUS), await visitor(CAMPUS)];
    await reads(first, "/rare/", "high");
    await second.goto("/rare/map?sheet=4#north");
    await says(second, "Every seat is taken", "seats full");
    await reads(first, "/rare/more", "high");
    await signOut(first);
    await click(second, "Try again");
    await arrives(second, "/rare/map?sheet=4#north", "high");
  },

  async "a class that opens a seated product at once"() {
    const pupils = Array.from({ length: 30 }, async () => {
      const jar = new Map();
      return [(await follow(CAMPUS, "/class/page", jar)).status, (await follow(CAMPUS, "/class/image", jar)).status];
    });
    assert.deepEqual((await Promise.all(pupils)).flat(), Array(60).fill(200));
    assert.match((await follow(CAMPUS, "/class/page", new Map())).body, /Every seat is taken/);
  },

  async "a load balancer in front"() {
    const through = (path, forwarded) => ask(BALANCER, path, { "X-Forwarded-For": forwarded });
    assert.equal((await through("/lab/", CAMPUS)).status, 200);
    assert.equal((await through("/lab/", `${CAMPUS}, ${HOME}`)).status, 401);
    assert.match((await through("/sitepass/who", CAMPUS)).body, /Lakeside High School/);
  },

  async "the longest way back"() {
    const deep = `/atlas/?q=${"%E4%B8%AD".repeat(900)}`;
    const link = (await ask(HOME, deep)).body.match(/\/sitepass\/card[^"]*/)[0].replace("&#x3D;", "=");
    assert.match((await ask(HOME, link)).body, /name="return"/);
  },

  async "caches"() {
    const { headers } = await ask(CAMPUS, "/lab/paper.pdf");
    const forCaches = Object.entries(headers).filter(([name]) => name.endsWith("cache-control"));
    assert.deepEqual(forCaches, [["cache-control", "private, no-store"]]);
  },

  async "an unsold product within a sold one"() {
    const direct = await fetch(`http://127.0.0.1:${productPort}/atlas/Archive/x`);
    assert.equal(await direct.text(), "The unsold archive");
    for (const name of ["archive", "Archive", "archive;a=1", "archive%3Ba=1", ";a/archive", "archive.", "x%5C..%5Carchive"]) {
      assert.equal((await ask(CAMPUS, `/atlas/${name}/x`)).status, 403, name);
    }
    assert.equal((await ask(CAMPUS, "/atlas/Archives/10.1002%2F3.0.CO;2-3")).status, 200);
  },

  async "cookies that are off"() {
    const page = await visitor(HOME);
    // The request for the page's icon would set the cookie again.
    await page.goto("/atlas/", { waitUntil: "networkidle" });
    await page.context().clearCookies();
    await signIn(page, "pupil", "open sesame");
    await says(page, "Cookies are turned off", "cookies off");
  },

  async "made-up headers and crooked paths"() {
    const ours = ["Customer", "Location", "Agreement", "Preferences", "Reason"].map((name) => `X-Sitepass-${name}`);
    const forged = Object.fromEntries([...ours, "X_Sitepass_Customer"].map((name) => [name, "forged"]));
    const seen = JSON.parse((await ask(CAMPUS, "/lab/?product=dear", forged)).body);
    const expected = { "x-sitepass-customer": "high", "x-sitepass-agreement": "A", "x-sitepass-preferences": "{}" };
    assert.deepEqual(seen, { url: "/lab/?product=dear", ...expected });
    assert.doesNotMatch((await ask(CAMPUS, "/lab/", { "X-Sitepass-Staff": "forged" })).body, /forged/);

    for (const headers of [{ "X-Forwarded-For": CAMPUS }, { "X-Forwarded-For": `${CAMPUS}, ${BALANCER}` }, { Forwarded: `for=${CAMPUS}` }, { "X-Real-IP": CAMPUS }]) {
      assert.equal((await ask(HOME, "/atlas/", headers)).status, 401);
    }
    const lies = ["X-Original-URL", "X-Original-URI", "X-Forwarded-Uri"].map((name) => ["/dear/", { [name]: "/atlas/" }]);
    const crooked = ["/atlas/../dear/", "/atlas/%2e%2e/dear/", "/atlas/..%2Fdear/", "//dear/", "/%64ear/", "/DEAR/", "/dear/?product=atlas",
      "/dear/../atlas/", "/dear/..%2Fatlas/", "/atlas/..;/dear/", "/sitepass/../dear/", "/dear/../sitepass/x", "/sitepass/../metrics", "/v1/decide"];
    for (const [path, headers] of [...lies, ...crooked.map((path) => [path])]) {
      assert.doesNotMatch((await ask(CAMPUS, path, headers)).body, /"url":"[^"]*(dear|%64ear)|sitepass_snapshot/i, path);
    }
  },
};

for (const [name, step] of Object.entries(steps)) {
  console.log(`${server}: ${name}`);
  await step();
}
await browser.close();
process.exit();
