// A librarian connects a learning platform, and a teacher and pupils work in its frame, with third-party cookies
// blocked. Argument: JSON with the origins, the admin server, and a folder for the browser's profiles.

import assert from "node:assert/strict";
import { join } from "node:path";

import { click, eventually, inspect, listen, open, run, says, send, withSettings } from "./browser.js";
import { PASSWORD, apiOf } from "./office.js";

const { origins, product, office, profiles } = JSON.parse(process.argv[2]);
const { platform, publisher, lab, portal } = origins;
const BLOCK_THIRD_PARTIES = { cookie_controls_mode: 1 };

// The product knows nothing of frames. Each page tries a cookie of its own, and links to the next.
await listen(product, ({ url, headers }, answer) => {
  const seen = [url, headers["x-sitepass-customer"], headers["x-sitepass-user"], /plain=/.test(headers.cookie)];
  answer.writeHead(200, { "content-type": "text/html", "set-cookie": "plain=1; Path=/; SameSite=None; Secure" });
  answer.end(`<title>Product</title><pre>${JSON.stringify(seen)}</pre><a href="${url.split("?")[0]}more/">Next</a>
    <a href="/news/">News</a> <a href="/sitepass/sign-out">Sign out</a>`);
});

const start = (name, settings) => open(withSettings(join(profiles, name), settings), platform, {}, Object.values(origins));
const page = await start("shared", BLOCK_THIRD_PARTIES);
const toolOf = (page) => page.frameLocator("iframe");
const tool = toolOf(page);

// Signs `user` in to the platform, and opens the course's `link`; without one, deep linking.
async function visit(page, user, link) {
  await page.context().addCookies([{ name: "user", value: user, url: platform }]);
  await page.goto(`/course?${new URLSearchParams(link ? { link } : {})}`);
}

// Waits for the product's page at `path`, and gives what the product was told.
async function reading(place, path) {
  const [, site, user, hasOwnCookie] = JSON.parse(await place.getByText(`["${path}"`).innerText());
  assert.equal(site, "high");
  return { user, hasOwnCookie };
}

// Waits for some text in the frame, and inspects the page there.
async function frameSays(page, text, name) {
  await toolOf(page).getByText(text).first().waitFor();
  const frame = page.frame("tool");
  assert.equal(await frame.locator("form").count(), 0);
  const either = (_, key) => (key in frame ? frame[key].bind(frame) : page[key].bind(page));
  await inspect(new Proxy({}, { get: either }), name);
}

async function newTab(page) {
  const [tab] = await Promise.all([page.context().waitForEvent("page"), click(toolOf(page), "Open in a new tab")]);
  return tab;
}

await run(page.context(), {
  async "the portal's link registers the platform, and staff approve"() {
    await page.goto(`${portal}/portal/sign-in`);
    await send(page, { "User name": "librarian", Password: PASSWORD }, "Sign in");
    await click(page, "Classroom");
    const url = await page.locator("#registration").innerText();
    await page.goto(`/add-tool?${new URLSearchParams({ url })}`);
    await frameSays(page, "registered for Lakeside High", "lti registered");
    await click(tool, "Close");
    await says(page, "Add a tool: closed");
    await page.goto(`${portal}/portal/classroom`);
    await page.getByText("Send the platform’s ids").click();
    await says(page, "Waiting for the publisher", "portal learning platforms");

    await visit(page, "ann", "Example Press");
    await frameSays(page, "This course is not set up yet", "lti not set up");
    const api = apiOf(office);
    await api(`/change_requests/${(await api("/change_requests")).items[0].id}/approve`, {});
    const login = `${publisher}/sitepass/lti/login?iss=${platform}`;
    await eventually(async () => (await fetch(login, { redirect: "manual" })).status === 303);
  },

  async "a pupil reads several pages in the frame, on two hosts"() {
    await visit(page, "ann", "Example Press");
    await frameSays(page, "What do you want to open?", "lti products");
    await click(tool, "World Atlas");
    const { user } = await reading(tool, "/atlas/");
    assert.match(user, /^[0-9a-f]{32}$/);
    for (const path of ["/atlas/more/", "/atlas/more/more/"]) {
      await click(tool, "Next");
      assert.deepEqual(await reading(tool, path), { user, hasOwnCookie: false });
    }
    await click(tool, "News");
    await frameSays(page, "Sign in another way, in a new tab", "lti not subscribed");

    await visit(page, "ann", "Example Press");
    await click(tool, "Science Lab");
    await click(tool, "Next");
    assert.equal((await reading(tool, "/lab/more/")).user, user);
    assert(page.frame("tool").url().startsWith(lab));
  },

  async "a teacher links a product and a page"() {
    await visit(page, "teacher");
    await click(tool, "Science Lab");
    await tool.getByText("Added Science Lab").waitFor();
    await visit(page, "teacher");
    await tool.getByLabel("The page’s address").fill(`${publisher}/news/today`);
    await tool.getByLabel("Name of the link").fill("Deep lakes");
    await tool.getByLabel("Name of the link").press("Enter");
    await frameSays(page, "does not cover that page", "lti choose");
    await tool.getByLabel("The page’s address").fill(`${publisher}/atlas/lakes/?by=depth`);
    await click(tool, "Add this page");
    await tool.getByText("Added Deep lakes").waitFor();
  },

  async "each pupil at a shared device takes the last one's place, and their only seat"() {
    const users = new Set();
    for (const user of ["ann", "bo", "cy"]) {
      await visit(page, user, "Deep lakes");
      users.add((await reading(tool, "/atlas/lakes/?by=depth")).user);
    }
    assert.equal(users.size, 3);
    await click(tool, "Sign out");
    await tool.getByRole("heading", { name: "Sign out" }).waitFor();
    await click(tool, "Sign out");
    await frameSays(page, "You are signed out", "frame signed out");
  },

  async "a frame with no sign-in opens the sign-in page in a new tab"() {
    await page.goto(`/embed?${new URLSearchParams({ url: `${lab}/lab/` })}`);
    await click(tool, "Sign out");
    await tool.getByRole("heading", { name: "Sign out" }).waitFor();
    await click(tool, "Sign out");
    await tool.getByText("You are signed out").waitFor();
    await page.reload();
    await frameSays(page, "You cannot sign in from inside", "frame sign in");
    const tab = await newTab(page);
    await tab.locator("[name=username]").fill("pupil");
    await tab.locator("[name=password]").fill("open sesame");
    await tab.locator("[name=password]").press("Enter");
    await reading(tab, "/lab/");
    await click(tab, "Next");
    assert((await reading(tab, "/lab/more/")).hasOwnCookie);
  },

  async "where the frame keeps no cookie at all, the launch goes on in a new tab"() {
    const cookies = { [`${publisher},${platform}`]: { setting: 2 } };
    const strict = await start("strict", { ...BLOCK_THIRD_PARTIES, content_settings: { exceptions: { cookies } } });
    await visit(strict, "di", "Deep lakes");
    await frameSays(strict, "will not keep you signed in", "frame without cookies");
    const tab = await newTab(strict);
    await reading(tab, "/atlas/lakes/?by=depth");
    await click(tab, "Next");
    await reading(tab, "/atlas/lakes/more/");
    await strict.context().close();
  },
});
