// Staff connect a library's system, test it and add a region and Clever; readers sign in with their cards.
// Argument: the JSON of an admin server's `office`, the protected `site`, and the library system's `server`.

import assert from "node:assert/strict";

import { click, eventually, inspect, launch, open, run, says, send } from "./browser.js";
import { apiOf, consoleOf } from "./office.js";

const { office, site, server } = JSON.parse(process.argv[2]);
const PIN = "sésame";
const browser = await launch();
const staff = await consoleOf(browser, office);
const reader = await open(browser, site);
const link = "/sitepass/card-pin?library=port&return=/atlas/lakes";

function show(card, pin) {
  return send(reader, { "Card number": card, PIN: pin }, "Sign in with your card");
}

async function addWayIn(customer, name) {
  await staff.goto(`/customers/${customer}`);
  await staff.getByText("Add a way in").click();
  await click(staff, name);
}

await run(browser, {
  async "adds a library system, which is not trusted without its certificate"() {
    await staff.goto("/new/library_systems");
    await staff.getByLabel("Software").selectOption("other");
    await staff.getByLabel("only digits").check();
    await staff.locator("[name=id]").fill("ils");
    await send(staff, { Name: "Port catalogue", Server: "port", "Login user": "press", "Location code": "WEB" }, "Add library system");
    await says(staff, "is not a host and a port", "new library system");
    await send(staff, { Server: server, Deadline: "30" }, "Add library system");
    await click(staff, "Test the connection");
    await click(staff, "Test");
    await says(staff, "Its certificate is not trusted", "failed test of a library system");
    await staff.goto("/library_systems/ils/edit");
    await staff.getByLabel("Or a text file").setInputFiles("library.crt");
    await click(staff, "Save");
    await says(staff, "Saved the library system");
  },

  async "gives it to a library, and tests a card"() {
    await addWayIn("port", "A card check by SIP2");
    await inspect(staff, "new card check");
    await send(staff, { "Library system": "ils", "Cards start with": "29" }, "Add");
    await staff.getByText("Add a way in").click();
    await says(staff, "Cards start with", "a customer's ways in");
    await staff.goto("/library_systems/ils/test");
    await send(staff, { "Card number": "2900011", PIN }, "Test");
    await says(staff, "The card gets in", "test of a card");
  },

  async "signs a reader in, after refusing a wrong PIN and a lost card"() {
    await eventually(async () => (await reader.goto(link)).url().includes("card-pin"));
    await inspect(reader, "card and PIN");
    await show("2900011", "sesame");
    await says(reader, "or the PIN is not right", "wrong PIN");
    await show("2900033", PIN);
    await says(reader, "This card is blocked");
    await show("290 0011", PIN);
    await says(reader, "site=port");
    assert.equal(reader.url(), `${site}/atlas/lakes`);
    await reader.goBack();
    assert.equal(await reader.getByLabel("Card number").inputValue(), "");
  },

  async "adds a region"() {
    await addWayIn("state", "A region");
    await staff.getByLabel("Country").selectOption("US");
    await inspect(staff, "new region");
    await send(staff, { State: "wi" }, "Add");
    await staff.goto("/explain?product=atlas&address=192.0.2.9");
    await says(staff, "State Library gets Atlas", "a region explained");
  },

  async "adds Clever from its preset"() {
    await staff.goto("/oidc_providers");
    await click(staff, "Add Clever");
    await says(staff, "For PUBLIC_URL, put", "preset");
    await staff.getByText("More settings").click();
    await inspect(staff, "preset unfolded");
    await send(staff, { "Client id": "press" }, "Add Clever");
    await says(staff, "https://clever.com");
  },

  async "says so while the system hangs"() {
    await apiOf(office)("/library_systems/ils", { timeout_seconds: 1 }, "PUT");
    await reader.context().clearCookies();
    // The browser logs the 503 as an error.
    reader.removeAllListeners("console");
    await apiOf(office)("/customers/port", { name: "Port Town Library" }, "PUT");
    await eventually(async () => (await (await reader.goto(link)).text()).includes("Port Town"));
    await show("2900077", PIN);
    await says(reader, "We cannot check your card right now", "library system down");
  },
});
