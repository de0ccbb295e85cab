// Finds a school or library, and signs in by its own ways. Argument: the origin of a web server in front of the gateway.

import assert from "node:assert/strict";

import { click, inspect, launch, open, run, says, send } from "./browser.js";

const [origin] = process.argv.slice(2);
const DEEP = "/atlas/europe?zoom=3#legend";
// What a small phone's browser leaves of its screen.
const PHONE = { viewport: { width: 360, height: 560 }, hasTouch: true };
const browser = await launch();

async function arrives(page, link, customer) {
  await page.getByText(`site=${customer}`).waitFor();
  assert.equal(page.url(), origin + link);
}

async function showsPasswordAtOnce(page) {
  await page.setViewportSize(PHONE.viewport);
  const { y, height } = await page.locator("#password").boundingBox();
  assert(y + height <= PHONE.viewport.height, `the password's field ends at ${y + height}`);
}

await run(browser, {
  async "a password, on a phone's first screen"() {
    const page = await open(browser, origin, PHONE);
    await page.goto(DEEP);
    await showsPasswordAtOnce(page);
    await inspect(page, "finder sign-in");
    const field = page.getByLabel("Password");
    await page.getByLabel("User name").fill("pupil");
    await field.fill("open sesame");
    for (const [button, type] of [["Show", "text"], ["Hide", "password"], ["Show", "text"]]) {
      await click(page, button);
      assert.equal(await field.getAttribute("type"), type);
    }
    await page.keyboard.press("Enter");
    await arrives(page, DEEP, "high");
  },

  async "a search as one types, a card, and the next visit"() {
    const page = await open(browser, origin, PHONE);
    await page.goto(DEEP);
    await click(page, "Find your school or library");
    await page.getByRole("searchbox").pressSequentially("marys st");
    await page.getByText("Lakeside High School").waitFor({ state: "detached" });
    await says(page, "Dover", "finder namesakes");
    await page.getByRole("link", { name: "Salem" }).click();
    await says(page, "only on the computers", "finder only addresses");
    await page.goBack();
    await page.getByRole("link", { name: "Dover" }).waitFor();
    await page.getByRole("searchbox").fill("nowhere");
    await says(page, "I have a password", "finder nothing");
    await page.getByRole("searchbox").fill("lakeside");
    await click(page, "Lakeside High School");
    await says(page, "Card number", "finder site");
    assert.equal(await page.getByLabel("Card number").getAttribute("inputmode"), "numeric");

    await page.context().clearCookies({ name: "sitepass_session" });
    await page.goto(DEEP);
    await says(page, "Lakeside High School", "finder remembered");
    await showsPasswordAtOnce(page);
    await page.getByLabel("Card number").fill("29123000123452");
    await page.getByRole("button", { name: "Sign in with your card" }).dblclick();
    await arrives(page, DEEP, "high");
  },

  async "the same without JavaScript"() {
    const page = await open(browser, origin, { javaScriptEnabled: false });
    await page.goto("/atlas/?a=b");
    await click(page, "Find your school or library");
    await page.getByRole("searchbox").fill("high lakeside");
    await page.keyboard.press("Enter");
    await page.waitForURL(/q=high/);
    await click(page, "Lakeside High School");
    await send(page, { "User name": "pupil", Password: "open sesame" }, "Sign in");
    await arrives(page, "/atlas/?a=b", "high");
  },
});
