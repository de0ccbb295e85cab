// Follows the demo's own instructions for each way in. Argument: the demo's URL.

import assert from "node:assert/strict";

import { click, inspect, launch, open } from "./browser.js";

const browser = await launch();
const page = await open(browser, process.argv[2]);
const sees = (text) => page.getByText(text).first().waitFor();

// Gives what the instructions say to type.
async function start(way, link = way) {
  await page.goto("/demo");
  const typed = await page.locator(".ways li", { has: page.getByRole("link", { name: way }) }).locator("code").allInnerTexts();
  await click(page, link);
  return typed;
}

async function signIn([name, password], button = "Sign in") {
  await page.getByLabel("User name", { exact: true }).fill(name);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: button, exact: true }).click();
}

const [name, secret] = await start("Site password");
await inspect(page, "demo sign-in");
await signIn([name, "wrong"]);
await page.getByRole("alert").waitFor();
await signIn([name, secret]);
await sees("Provided by Hilltop Academy");
await inspect(page, "demo product");
await page.goBack();
await page.getByLabel("User name", { exact: true }).waitFor();

await signIn(await start("Workstation"), "Install");
await click(page, "Continue to World Atlas");
await sees("Provided by Cedar Hollow");

await start("From a course");
const tool = page.frameLocator(".tool");
await click(page, "The deepest lakes");
await tool.getByText("Provided by Lakeside High School").waitFor();
await click(page, "As the teacher");
await tool.getByRole("link", { name: "World Atlas" }).click();
await click(page, "World Atlas");
await tool.getByText("Lake Baikal").waitFor();
await inspect(page, "demo course");

await start("Referrer");
await inspect(page, "demo portal");
await click(page, "Open the World Atlas");
await sees("Provided by Bibliothèque");

await start("Signed link");
await inspect(page, "demo intranet");
await click(page, "Open the World Atlas");
await sees("Provided by Bibliothèque");

await start("Clever");
await inspect(page, "demo school portal");
await click(page, "Open it as Ada");
await sees("Provided by Lakeside High");
await page.goBack();
await click(page, "Open it as Ben");
await sees("Provided by Lakeside Unified");

await start("ClassLink");
await click(page, "Open it as Cora");
await sees("Provided by Red Valley High");
await page.goBack();
await click(page, "Open it as Dev");
await sees("is not on our list");
await inspect(page, "demo district that is no customer");
await click(page, "Use another account");
await click(page, "Open it as Cora");
await sees("Provided by Red Valley High");

const [card] = await start("Library card");
await page.getByLabel("Card number").fill(card);
await click(page, "Sign in");
await sees("Provided by Harbour Central");

await start("Remote account");
await click(page, "Use our databases from home");
await page.getByLabel("Choose a user name").fill("wren");
await click(page, "Get a password");
const given = await page.innerText("#new-password");
await click(page, "Continue to Newspaper Archive");
await sees("Provided by Harbour Central");
for (const again of [() => page.goBack(), () => page.reload()]) {
  await again();
  assert.equal(await page.innerText("#new-password"), given);
}

await start("Roaming");
await click(page, "At home 203");
await sees("Provided by Lakeside High");
await page.goto("/demo");
await sees("has it on site only");
await inspect(page, "demo");

await signIn(await start("Proxy network"));
await sees("web filter");
await signIn(await start("Proxy network", "behind its web filter"));
await sees("Provided by Pine Ridge");

const [email, password] = await start("National licence");
await click(page, "Residents of Switzerland");
await page.getByLabel("E-mail address").fill(email);
await page.getByLabel("Password").fill("wrong");
await click(page, "Sign in");
await page.getByRole("alert").waitFor();
await page.getByLabel("Password").fill(password);
await click(page, "Sign in");
await page.waitForURL(/continue/);
await page.goBack();
await page.getByLabel("E-mail address").waitFor();
await page.goForward();
await click(page, "Continue");
await sees("Provided by Residents of Switzerland");

await start("Membership");
for (const step of ["Use a membership", "Readers' Club", "Continue", "Get the pass", "Pay", "Continue to"]) await click(page, step);
await sees("Provided by your consortium or organisation");

await start("Sign-on network");
await page.locator("#home").selectOption("Readers' Club");
await page.locator("main button").click();
await click(page, "Continue");
await sees("Provided by your consortium or organisation");

await page.goto("/demo");
await click(page, "See which articles each library can read");
await click(page, "one that keeps the years it paid for");
await inspect(page, "demo journals");
await click(page, "Forty winters on one mudflat");
await sees("Marrow Vale University keeps this for good");

await start("Seats");
await sees("of which you hold one");
const second = await open(browser, process.argv[2]);
await second.goto("/demo");
await second.getByRole("link", { name: "Seats" }).click();
assert.equal(await second.innerText("h1"), "Every seat is taken");

await browser.close();
