// Chromium, and the checks that every page must pass.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import http from "node:http";
import { delimiter, join } from "node:path";
import { setTimeout } from "node:timers/promises";

import axe from "axe-core";
import { chromium } from "playwright-core";

const SIZES = { wide: { width: 1360, height: 860 }, narrow: { width: 360, height: 740 } };
const WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];

function program() {
  const folders = process.env.PATH.split(delimiter);
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) => folders.map((f) => join(f, name)));
  const executablePath = candidates.find((path) => existsSync(path));
  assert(executablePath, "Chromium is not on the PATH");
  return { executablePath, args: ["--disable-gpu", "--disable-quic"] };
}

export function launch() {
  return chromium.launch(program());
}

// Stands for a browser of which `open` takes the one profile, in `folder`. That has a user's own `settings`.
export function withSettings(folder, settings) {
  mkdirSync(join(folder, "Default"), { recursive: true });
  writeFileSync(join(folder, "Default", "Preferences"), JSON.stringify({ profile: settings }));
  return { newContext: (options) => chromium.launchPersistentContext(folder, { ...program(), ...options }) };
}

// A page that fails the run if it logs an error, such as a breach of its security policy, or asks
// for anything from an origin but its own and the `others`.
export async function open(browser, baseURL, options = {}, others = []) {
  const page = await (await browser.newContext({ baseURL, viewport: SIZES.wide, ...options })).newPage();
  const fail = (why) => {
    console.error(`${page.url()}: ${why}`);
    process.exitCode = 1;
  };
  page.setDefaultTimeout(20_000);
  page.on("pageerror", fail);
  page.on("console", (line) => line.type() === "error" && !/status of 4\d\d/.test(line.text()) && fail(line.text()));
  page.on("request", (request) => [baseURL, "data:", ...others].some((start) => request.url().startsWith(start)) || fail(request.url()));
  return page;
}

// Checks the page at both widths, and its contrast in any dark mode. With SITEPASS_SCREENSHOTS set to a folder,
// it also saves each.
export async function inspect(page, name) {
  await page.evaluate(axe.source);
  for (const [size, viewport] of Object.entries(SIZES).reverse()) {
    await page.setViewportSize(viewport);
    await check(page, name, size, WCAG_22_AA);
    if ((size === "narrow" || process.env.SITEPASS_SCREENSHOTS) && (await page.locator(".has-dark-mode, .personal").count())) {
      await page.emulateMedia({ colorScheme: "dark" });
      await check(page, name, `${size}-dark`, ["color-contrast", "link-in-text-block"]);
      await page.emulateMedia({ colorScheme: null });
    }
  }
}

async function check(page, name, look, runOnly) {
  const faults = await page.evaluate(async (runOnly) => {
    const { violations } = await window.axe.run({ runOnly, resultTypes: ["violations"], preload: false });
    const found = violations.map((rule) => `${rule.id}: ${rule.nodes[0].html}`);
    return document.documentElement.scrollWidth > window.innerWidth ? [...found, "it scrolls sideways"] : found;
  }, runOnly);
  for (const fault of faults) {
    console.error(`${name} (${look}): ${fault}`);
    process.exitCode = 1;
  }
  const folder = process.env.SITEPASS_SCREENSHOTS;
  if (folder) {
    mkdirSync(folder, { recursive: true });
    await page.screenshot({ path: join(folder, `${name.replace(/\W+/g, "-")}.${look}.png`), fullPage: true, caret: "initial" });
  }
}

// Presses the button with exactly this name, or follows the link whose name starts with it.
export function click(page, name) {
  return page.getByRole("link", { name: new RegExp(`^${name}`) }).or(page.getByRole("button", { name, exact: true })).click();
}

// Presses a button twice. The second click comes once the server has answered the first, whose answer the browser
// then drops, with its cookies.
export async function doubleClick(page, name) {
  const button = page.getByRole("button", { name, exact: true });
  await button.scrollIntoViewIfNeeded();
  const [{ x, y, width, height }, context] = [await button.boundingBox(), page.context()];
  const [cookies, devtools] = [await context.cookies(), await context.newCDPSession(page)];
  const press = async () => {
    const answered = new Promise((resolve) => devtools.once("Fetch.requestPaused", resolve));
    await page.mouse.click(x + width / 2, y + height / 2);
    assert.equal((await answered).request.method, "POST");
  };
  await devtools.send("Fetch.enable", { patterns: [{ resourceType: "Document", requestStage: "Response" }] });
  await press();
  await context.clearCookies();
  await context.addCookies(cookies);
  await press();
  await devtools.send("Fetch.disable");
}

// Tries `attempt` until it gives something, for up to 20 seconds.
export async function eventually(attempt) {
  for (let tries = 0; tries < 400; tries += 1) {
    const result = await attempt();
    if (result) return result;
    await setTimeout(50);
  }
  assert.fail(`it never happened: ${attempt}`);
}

// Fills in the fields with these labels, and presses a button.
export async function send(page, fields, button) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
  await page.getByRole("button", { name: button, exact: true }).click();
}

// Waits for some text and, if the page is given a name, inspects it.
export async function says(page, text, name) {
  await page.getByText(text).first().waitFor();
  await (name && inspect(page, name));
}

// Opens the page's details for support.
export function unfold(page) {
  return page.locator(".support summary").last().click();
}

// Takes each step in turn, saying its name, and ends the script.
export async function run(browser, steps) {
  for (const [name, step] of Object.entries(steps)) {
    console.log(name);
    await step();
  }
  await browser.close();
  process.exit();
}

// Starts a server at a loopback origin.
export async function listen(origin, answer) {
  const { hostname, port } = new URL(origin);
  await once(http.createServer(answer).listen(Number(port), hostname), "listening");
}
