// Drives the demo's console through a day's work, and then inspects every page.
// Usage: SITEPASS_PASSWORD=… node console.js URL PATH…

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

import { inspect, launch, open } from "./browser.js";

const [url, ...paths] = process.argv.slice(2);
const browser = await launch();

function person(page, look) {
  const press = async (role, name) => {
    await page.getByRole(role, { name, exact: true }).last().click();
    await page.waitForLoadState();
  };
  return {
    look: (name) => look(page, name),
    follow: (name) => press("link", name),
    press: (name) => press("button", name),
    sees: (text) => page.locator("main").getByText(text).first().waitFor(),
    async fill(values) {
      for (const [name, value] of Object.entries(values)) {
        const field = page.locator(`main [name=${name}]`);
        const isList = (await page.locator(`main select[name=${name}]`).count()) > 0;
        await (isList ? field.selectOption({ label: value }) : field.fill(value));
      }
    },
  };
}

async function gatewaySays(address, reason, product = "science") {
  for (let tries = 0; tries < 600; tries += 1) {
    const response = await fetch(`${url}/auth?product=${product}`, { headers: { "X-Forwarded-For": address } });
    if (response.headers.get("X-Sitepass-Reason") === reason) return;
    await sleep(100);
  }
  assert.fail(`the gateway never said ${reason}`);
}

async function work(page, n, look) {
  const { follow, press, fill, sees, ...staff } = person(page, look);
  const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
  const [district, address] = [`Écluse Valley ${n}`, `198.18.7${n}.9`];
  await page.goto("/customers");
  await staff.look("sign-in");
  await fill({ name: "demo", current_password: process.env.SITEPASS_PASSWORD });
  await press("Sign in");

  await follow("New customer");
  await fill({ id: `D${n}`, name: district, type: "district", parent_id: "northern lakes" });
  await press("Add customer");
  await sees("did you mean C1000");
  await staff.look("form with an error");
  await fill({ parent_id: "C1000" });
  await press("Add customer");
  for (const school of ["High", "Middle"]) {
    await follow("Add a site under it");
    await fill({ id: `${school}${n}`, name: `Écluse ${school} ${n}`, type: "school" });
    await press("Add customer");
    await follow(district);
  }

  await follow("New agreement");
  await fill({ id: `A${n}`, name: `Écluse science ${n}` });
  await press("Add agreement");
  await follow("Add a product");
  await fill({ product: "Science Lab", term: "year 1", start: day(-30), end: day(30), price: "1000", currency: "USD" });
  await press("Add a product");
  await follow("Add recipients");
  await fill({ under: `D${n}` });
  await press("Add recipients");
  await sees("Added 2 sites.");

  const explain = async (date = "") => {
    await follow("Explain");
    await fill({ address, product: "Science Lab", date });
    await press("Explain");
  };
  await explain();
  await sees("The visit matches no customer's methods.");
  await page.getByRole("searchbox", { name: "Search" }).fill(`ecluse high ${n}`);
  await page.keyboard.press("Enter");
  await sees("Results for");
  await staff.look("search by name");
  await follow(`Écluse High ${n}`);
  await follow("Add ranges");
  await fill({ ranges: `198.18.7${n}.* (Main building)\n198.18.7${n}.10 to 198.18.7${n}.40` });
  await press("Preview");
  await sees(`Redundant, as it lies inside 198.18.7${n}.0/24`);
  await staff.look("ranges preview");
  await press("Confirm");
  await sees(`typed as 198.18.7${n}.*`);
  await follow("Generate a password");
  await fill({ value: `ecluse${n}` });
  await press("Generate a password");
  assert.match(await page.locator("#secret").innerText(), /^\w{4}-\w{4}-\w{4}$/);
  await staff.look("password shown once");
  await explain();
  await sees(`Écluse High ${n} gets Science Lab through agreement A${n}.`);
  await staff.look("explain allowed");
  await gatewaySays(address, "granted");

  await explain(day(45));
  await sees("the term has run out");
  await staff.look("explain denied");
  await follow(`Renew agreement A${n}`);
  await fill({ uplift: "3.5" });
  await press("Preview");
  await sees("1035.00");
  await staff.look("renewal preview");
  await press("Confirm");
  await explain(day(45));
  await sees("gets Science Lab");

  await page.goto(`/agreements/A${n}`);
  await page.getByText("More", { exact: true }).click();
  await follow("Terminate early");
  await fill({ last_day: day(-2) });
  await press("Preview");
  await sees("Access that will be lost");
  await sees(`Écluse Middle ${n}`);
  await staff.look("termination preview");
  await gatewaySays(address, "granted");
  await press("Confirm");
  await sees("Terminated 2 term lines");
  await gatewaySays(address, "terminated");
}

async function regroup(page) {
  const { follow, press, fill, sees, look } = person(page, inspect);
  const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
  await page.goto("/agreements/A-110");
  await follow("Add a rule");
  await fill({ aggregation_code: "Middle" });
  await press("Preview");
  await sees("it covers 1 site: Heron Point Middle School.");
  await look("rule preview");
  await press("Confirm");
  await follow("Every site with the code Middle in Lakeside Unified District");
  await sees("Covers 1 site");
  await look("rule");

  await page.goto("/customers/S1202");
  await page.getByText("More", { exact: true }).click();
  await follow("Move to another parent");
  await fill({ parent_id: "D1100", effective_on: day(-100) });
  await press("Preview");
  await sees("Reports of finished months that will change");
  await look("backdated move");
  await fill({ effective_on: day(10) });
  await press("Preview again");
  await sees("Access that will be gained");
  await press("Confirm");
  await sees("Planned");
  await look("planned move");
}

async function editBesideAColleague(page) {
  const theirs = await page.context().newPage();
  const [own, colleague] = [page, theirs].map((tab) => person(tab, inspect));
  for (const tab of [page, theirs]) await tab.goto("/customers/S1202/edit");
  await colleague.fill({ note: "Invoice overdue\nCall in March", region: "South" });
  await colleague.press("Save");
  await theirs.goto("/customers/S1202/suspend");
  await colleague.press("Suspend");
  await colleague.press("Confirm");
  await own.fill({ region: "North" });
  await own.press("Save");
  await own.sees("It is now suspended");
  await own.look("changed by a colleague");
  await own.press("Save");
  await own.sees("Call in March");
  await own.sees("Suspended");
  await theirs.close();

  await page.goto("/products/atlas/edit");
  await own.fill({ url_prefixes: "/atlsa/" });
  await own.press("Save");
  await own.sees("for visitors to /atlsa/");
  await own.look("slip in a prefix");
}

async function convert(page, n, look) {
  const { follow, press, fill, sees, ...staff } = person(page, look);
  const rows = [1, 2, 3].map((row) => `0${n}0${row};${row === 3 ? "" : `Lycée ${n} ${"Est".repeat(row)}`};Nord\r\n`);
  const text = `Clients, décembre\r\n\r\nNuméro;Établissement;Region\r\n${rows.join("")}`;
  await follow("Import");
  await staff.look("import upload");
  await page.locator("#file").setInputFiles({ name: "clients.csv", mimeType: "text/csv", buffer: Buffer.from(text, "latin1") });
  await fill({ kind: "Customers" });
  await press("Upload");
  await page.getByLabel("Column for id", { exact: true }).selectOption("Numéro");
  await page.getByLabel("Column for name").selectOption("Établissement");
  await page.getByLabel("Value for type").fill("school");
  await page.getByText("Dates, amounts and layout").click();
  await staff.look("import map");
  await press("Preview");
  await sees("name: it is required");
  await staff.look("import preview");
  const [download] = await Promise.all([page.waitForEvent("download"), follow("Download them, to mend and import again")]);
  await press("Import the good rows");
  await sees("The import is saved.");
  await staff.look("import done");

  await follow("Import another file");
  await page.locator("#file").setInputFiles(await download.path());
  await fill({ kind: "Customers" });
  await press("Upload");
  await page.getByLabel("Column for id", { exact: true }).selectOption("Numéro");
  await page.getByLabel("Value for name").fill(`Lycée ${n} Ouest`);
  await press("Preview");
  await press("Import");
  await sees("The import is saved.");
  await page.goto(`/customers/0${n}03`);
  await sees(`Lycée ${n} Ouest`);
}

async function confirmMassLoss(page) {
  const { follow, press, sees } = person(page, inspect);
  await page.goto("/products/atlas/retire");
  await press("Retire");
  await press("Confirm");
  for (let tries = 0; tries < 600 && !(await page.getByText("Publishing has stopped").isVisible()); tries += 1) {
    await page.goto("/");
  }
  await inspect(page, "publishing held");
  await follow("See why, and confirm it");
  await sees("Access that would be lost");
  await inspect(page, "publishing");
  await press("Publish it anyway");
  await gatewaySays("192.0.2.20", "not_subscribed", "atlas");
  await page.goto("/publishing");
  await inspect(page, "publishing confirmed");
  await page.getByRole("link", { name: "Roll back" }).first().click();
  await press("Preview");
  await sees("No record changes.");
  await press("Confirm");
  await gatewaySays("192.0.2.20", "granted", "atlas");
}

try {
  const plain = await open(browser, url, { javaScriptEnabled: false });
  await work(plain, 1, async () => {});
  await convert(plain, 1, async () => {});
  const page = await open(browser, url);
  await work(page, 2, inspect);
  await convert(page, 2, inspect);
  await regroup(page);
  await editBesideAColleague(page);

  await page.keyboard.press("/");
  await page.keyboard.type("192.0.2.20\n");
  await page.getByText("Ranges that hold 192.0.2.20").waitFor();
  await inspect(page, "search by address");
  await page.goto("/new/agreements");
  await page.locator("[name=payer_id]").fill("bibliotheque");
  await page.locator("datalist option[value=L2100]").waitFor({ state: "attached" });

  for (const path of paths) {
    const response = await page.goto(path);
    assert.equal(response.status(), path.includes("nowhere") ? 404 : 200, path);
    await inspect(page, path.replace(/^\/invitation.*/, "/invitation"));
  }
  await confirmMassLoss(page);
  console.log(`Worked with and without JavaScript, and inspected ${paths.length} more pages.`);
} finally {
  await browser.close();
}
