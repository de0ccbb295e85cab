// Follows the demo's own instructions for each way in. Argument: the demo's URL.

import assert from "node:assert/strict";

import { click, inspect, launch, open, says, send } from "./browser.js";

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

async function asResident(at) {
  assert.equal(await page.innerText(".brand"), at);
  await send(page, { "E-mail address": email, Password: password }, "Sign in");
}

await click(page, "Residents of Switzerland");
assert.equal(await page.innerText(".brand"), "National Licences");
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
await page.goBack();
await sees("Provided by Residents of Switzerland");

await start("Membership");
await click(page, "Use a membership");
await inspect(page, "demo organisations");
await click(page, "Readers' Club");
await says(page, "Use your membership", "demo instrument");
assert.equal(await page.innerText(".brand"), "Readers' Club");
await click(page, "Continue");
await says(page, "Get the pass", "demo offer");
for (const step of ["Get the pass", "Pay"]) await click(page, step);
await says(page, "You have a pass", "demo pass");
await click(page, "Continue to");
await sees("Provided by your consortium or organisation");
for (const text of ["You have a pass", "Pay 2.00", "You already have a pass"]) {
  await page.goBack();
  await sees(text);
}
await page.goto("/atlas/");
await says(page, "pass is only for Story Shelf", "demo other product");
await page.goto("/sitepass/who");
await says(page, "Readers' Club", "demo member");
await page.goto("/sitepass/sign-out?return=/stories/");
await click(page, "Sign out");
await says(page, "You are signed out", "demo signed out");
for (const step of ["Sign in again", "Use a membership", "Readers' Club", "Continue"]) await click(page, step);
await says(page, "You already have a pass", "demo already paid");
for (const step of ["Use my pass", "Continue to"]) await click(page, step);
await sees("Provided by your consortium or organisation");

// Back leads to the question of what to share on a first visit, and to the password on a later one.
for (const isFirst of [true, false]) {
  await page.context().clearCookies();
  await start("Sign-on network");
  await says(page, "Publishers' Network", isFirst && "demo hub");
  await click(page, "Submit");
  await asResident("Readers' Club");
  await (isFirst && says(page, "Tell World Atlas", "demo share").then(() => click(page, "Continue")));
  await sees("Provided by your consortium or organisation");
  await page.goBack();
  await (isFirst || asResident("Readers' Club"));
  await sees("Provided by your consortium or organisation");
}
await page.goto("/stories/");
await says(page, "another website is only for World Atlas", "demo network reader");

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
