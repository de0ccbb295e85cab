// Finance's month end in the demo. Argument: the demo's URL.

import assert from "node:assert/strict";

import { click, inspect, launch, open } from "./browser.js";

const browser = await launch();
const page = await open(browser, process.argv[2]);
const sees = (text) => page.getByText(text).first().waitFor();
const rows = page.locator(".ledger tbody tr");
const cell = (row, label) => row.locator(`[data-label="${label}"]`).innerText();

await page.goto("/sign-in");
await page.getByLabel("User name").fill("demo");
await page.getByLabel("Password").fill(process.env.SITEPASS_PASSWORD);
await click(page, "Sign in");

for (const report of ["deferrals", "renewals", "commissions", "turnaways"]) {
  await page.goto(`/${report}`);
  for (const tab of await page.locator(".tabs a").evaluateAll((links) => links.map((link) => link.pathname))) {
    await page.goto(`${tab}?per_page=14`);
    assert((await rows.count()) > 0 && (await page.locator(".series, .ranking").count()) > 0, tab);
    await inspect(page, tab.slice(1));
  }
}

// A count of renewals leads to that many lines.
await page.goto("/renewals");
await page.getByLabel("Group by").selectOption("region");
await click(page, "Show");
const west = rows.filter({ hasText: "West" }).first();
const ended = Number(await cell(west, "Ended"));
await west.getByRole("link", { name: "Lines" }).click();
await sees(`${ended} row`);

await page.goto("/renewals");
await page.getByLabel("Group by").selectOption("aggregation_code");
await click(page, "Show");
await inspect(page, "renewals by code");
await rows.filter({ hasText: "urban" }).first().getByRole("link", { name: "Lines" }).click();
await page.waitForURL(/lines.*aggregation_code=urban/);

const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Excel")]);
assert.match(download.suggestedFilename(), /^renewals-lines-.*\.xlsx$/);

await page.goto("/commissions/review");
const waiting = await rows.count();
await page.getByRole("link", { name: "Allot", exact: true }).first().click();
await page.getByLabel("Shares").fill("60; North desk\n30; Pacific");
await page.getByLabel("Why").fill("Both desks worked on it.");
await click(page, "Allot commission");
await sees("add up to 90%");
await inspect(page, "allot");
await page.getByLabel("Shares").fill("60; North desk\n40; Pacific");
await click(page, "Allot commission");
await sees("in 2 shares");
assert.equal(await rows.count(), waiting - 1);
await click(page, "Allotments");
await sees("Both desks worked on it.");
await inspect(page, "allotments");

// Two products get one price, with one part by hand, and then a higher one in the same proportions.
await page.goto("/agreements/A-220");
await click(page, "Set one price");
await page.getByLabel(/^Price\b/).fill("15000");
await page.getByLabel("Prices by hand").fill("atlas; 5000");
await click(page, "Preview");
await sees("10,000.00");
await inspect(page, "bundle preview");
await click(page, "Confirm");
await sees("Allotted 15000.00 USD to 2 lines");
await page.getByRole("link", { name: "Allot again" }).click();
await page.getByLabel("Price", { exact: true }).fill("18000");
await click(page, "Preview");
await click(page, "Confirm");
await sees("12,000.00");
await inspect(page, "bundle");

await page.goto("/deferrals");
const before = await page.locator(".ledger td.figure").allInnerTexts();
await click(page, "Close a month");
await click(page, "Preview");
await sees("This cannot be undone");
await inspect(page, "closing");
await click(page, "Confirm");
await sees("Closed every month through");
await page.goto("/deferrals");
assert.deepEqual(await page.locator(".ledger td.figure").allInnerTexts(), before);

await browser.close();
