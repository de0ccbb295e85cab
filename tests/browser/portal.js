// Goes through the portal as the demo's librarians, and answers their requests as staff.
// Arguments: the demo's URL, and a folder for each customer's API key and downloaded reports.

import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { click, inspect, launch, open } from "./browser.js";

const [origin, folder] = process.argv.slice(2);
const browser = await launch();
const shows = (page, text) => page.getByText(text).first().waitFor();
const section = (page, name) => page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name }).click();

async function signIn(path, name, password = process.env.SITEPASS_PASSWORD) {
  const page = await open(browser, origin);
  await page.goto(path);
  await page.getByLabel("User name").fill(name);
  await page.getByLabel("Password").fill(password);
  await click(page, "Sign in");
  await page.getByRole("button", { name: "Sign out" }).waitFor();
  return page;
}

async function download(page, path) {
  const [file] = await Promise.all([page.waitForEvent("download"), click(page, "Download")]);
  await file.saveAs(path);
}

// A key, and each report for all the months that there are.
async function collect(page, customer) {
  const own = join(folder, "customers", customer);
  mkdirSync(own, { recursive: true });
  await section(page, "API keys");
  await page.getByLabel("What a new key is for").fill("Our harvester");
  await click(page, "Make a key");
  writeFileSync(join(own, "key"), await page.locator("#secret").innerText());
  if (customer === "C1000") await inspect(page, "portal keys");
  for (const report of ["PR", "DR", "TR", "IR"]) {
    await page.goto(`/portal/reports?report=${report}`);
    await page.getByLabel("From").selectOption({ index: (await page.getByLabel("From").locator("option").count()) - 1 });
    await page.getByRole("group", { name: "Add columns" }).getByLabel("Access Method").check();
    for (const format of ["tsv", "xlsx"]) {
      await page.getByLabel("Format").selectOption(format);
      await download(page, join(own, `${report}.${format}`));
    }
  }
}

const stranger = await open(browser, origin);
await stranger.goto("/portal/costs");
await stranger.getByLabel("User name").fill("hilltop");
await stranger.getByLabel("Password").fill("demo-hilltop");
await click(stranger, "Sign in");
await shows(stranger, "is not right");
await inspect(stranger, "portal sign-in");

const consortium = await signIn("/portal", "consortium");
await shows(consortium, "Requests by month");
await inspect(consortium, "portal usage");
await click(consortium, "Unresolved: Northern Lakes shared network");
await consortium.waitForURL(/site=unresolved/);
assert.deepEqual(await consortium.locator(".ranking a").allInnerTexts(), ["Story Shelf"]);
await section(consortium, "Cost per use");
await shows(consortium, "Per request");
await inspect(consortium, "portal costs");
await section(consortium, "COUNTER reports");
await inspect(consortium, "portal views");
await collect(consortium, "C1000");
await inspect(consortium, "portal title report");
await consortium.goto("/portal/reports?report=IR");
await inspect(consortium, "portal item report");
await consortium.goto("/portal?site=S1301");
await shows(consortium, "not one of your sites");
await inspect(consortium, "portal problem");

const harbour = await signIn("/portal", "harbour");
await harbour.goto("/portal/subscriptions?site=L2201");
await shows(harbour, "With a library card");
await inspect(harbour, "portal subscriptions");
await harbour.goto("/portal/holdings?site=L2201");
await shows(harbour, "Wrenfield Journal of Tides");
await inspect(harbour, "portal holdings");
await collect(harbour, "L2200");
await click(harbour, "harbour");
await inspect(harbour, "portal password");

// Staff issue an id, and its user asks for changes.
const staff = await signIn("/sign-in", "demo");
await staff.goto("/customers/D1100");
await shows(staff, "Requests");
await click(staff, "Issue");
await staff.getByLabel("User name").fill("librarian@lakeside.example");
await click(staff, "Issue a portal id");
const district = await signIn("/portal", "librarian@lakeside.example", await staff.locator("#secret").innerText());
await collect(district, "D1100");
await district.goto("/portal/access?site=S1101");
await district.getByText("Ask to add ranges").click();
await district.getByLabel("Ranges, one on each line").fill("198.18.4.999");
await click(district, "Send the request");
await district.getByRole("alert").waitFor();
await district.getByLabel("Ranges, one on each line").fill("198.18.4.64 - 198.18.4.127");
await click(district, "Send the request");
await shows(district, "has been sent");
await district.getByText("Ask to add a contact").click();
await district.getByLabel("Name", { exact: true }).fill("Library desk");
await district.getByLabel("E-mail address").fill("desk@lakeside.example");
await click(district, "Send the request");
await shows(district, "Add contact:");

async function answer(kind, action) {
  await staff.goto(`/change_requests?customer_id=S1101&kind=${kind}`);
  await staff.locator("tbody a").first().click();
  await click(staff, action);
  await staff.getByLabel("Answer").fill(`${action}d, with thanks.`);
  await staff.locator("main button.primary").click();
}
await answer("add_ranges", "Approve");
await shows(staff, "New conflict");
await inspect(staff, "portal approval");
await staff.locator("main button:is(.primary, .grave)").click();
await staff.waitForURL(/customers\/S1101/);
await inspect(staff, "portal customer");
await answer("add_contact", "Decline");
await staff.waitForURL(/customers\/S1101/);

await district.reload();
await shows(district, "Declined, with thanks.");
await district.getByRole("button", { name: "Ask to remove 198.18.4.64/26" }).click();
await shows(district, "Remove range:");
await district.getByText("Ask to add a page").click();
await inspect(district, "portal access");
await click(district, "Sign out");
await district.waitForURL(/sign-in/);
await browser.close();
