// Readers' and individuals' pages in each language, and the switch between them. Argument: the demo's URL.

import assert from "node:assert/strict";

import { click, inspect, launch, open, run, unfold } from "./browser.js";

const browser = await launch();
const AT_HOME = "/demo/go?afresh=1&from=203.0.113.200&to=";
const LOCALES = { en: "en-GB", es: "es-MX", fr: "fr-CA", de: "de-CH", it: "it-IT" };
const languageOf = (page) => page.getAttribute("html", "lang");
const headings = new Set();

async function tour(language) {
  const page = await open(browser, process.argv[2], { locale: LOCALES[language] });
  async function look(name) {
    await page.waitForLoadState();
    assert.equal(await languageOf(page), language, name);
    await inspect(page, `${language} ${name}`);
  }

  await page.goto(`${AT_HOME}/atlas/`);
  headings.add(await page.innerText("h1"));
  await unfold(page);
  await look("sign-in");
  await page.goto("/sitepass/card?return=/archive/");
  await look("card");
  await page.goto("/demo/catalogue");
  await click(page, "Use our databases from home");
  await page.locator("#new_name").waitFor();
  await look("remote");

  await page.goto("/id");
  await look("account sign-in");
  await page.locator("#email").fill("applicant@home.example");
  await page.locator("#password").fill("demo-resident");
  await page.locator("#password").press("Enter");
  await page.locator(".verdict").waitFor();
  await look("application");
  await page.context().close();
}

await run(browser, {
  ...Object.fromEntries(Object.keys(LOCALES).map((language) => [language, () => tour(language)])),

  async "each had its own words"() {
    assert.equal(headings.size, 5);
  },

  async "the switch keeps the deep link, and outweighs the browser"() {
    const page = await open(browser, process.argv[2], { locale: "de-CH" });
    await page.goto(`${AT_HOME}/atlas/`);
    await page.goto("/atlas/rivers?year=1990#map");
    await click(page, "Français");
    await page.locator("html[lang=fr]").waitFor();
    assert.match(page.url(), /\/atlas\/rivers\?year=1990#map$/);
    await page.goto("/id");
    assert.equal(await languageOf(page), "fr");
    await click(page, "Italiano");
    await page.locator("html[lang=it]").waitFor();
    assert.match(page.url(), /\/id\/sign-in$/);
  },
});
