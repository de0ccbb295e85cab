// Undoes changes from the audit trail: a preview, a refusal, and an undo of an undo.
// Usage: node undo.js OFFICE

import assert from "node:assert/strict";

import { click, launch, run, says } from "./browser.js";
import { apiOf, consoleOf } from "./office.js";

const office = JSON.parse(process.argv[2]);
const [browser, api] = [await launch(), apiOf(office)];
const page = await consoleOf(browser, office);

const post = (path, body) => ({ method: "POST", path, body });
const { revision: sale } = await api("/batch", {
  requests: [
    post("/products", { code: "atlas", name: "World Atlas" }),
    post("/customers", { id: "high", name: "Lakeside High School", type: "school" }),
    post("/agreements", { id: "A-1", payer_id: "high" }),
    post("/terms", { agreement_id: "A-1", term: "1", product: "atlas", start: "2026-01-01" }),
    post("/recipients", { agreement_id: "A-1", customer_id: "high" }),
    post("/methods", { customer_id: "high", kind: "ip", value: "192.0.2.0/24" }),
  ],
});
const { revision: suspension } = await api("/customers/high/suspend", { confirm: "all" });
const isSuspended = async () => (await api("/customers/high")).suspended;

async function preview(revision) {
  await page.goto("/audit");
  await click(page, `Undo revision ${revision}`);
}

await run(browser, {
  async "a refusal leads to what is in the way"() {
    await preview(sale);
    await says(page, "It changed the customer high (suspended).", "undo refused");
    await click(page, `Revision ${suspension}`);
    await says(page, "1 change", "revision");
  },
  async "an undo is previewed, and then saved"() {
    await click(page, `Undo revision ${suspension}`);
    await says(page, "Access that will be gained", "undo preview");
    assert(await isSuspended());
    await click(page, "Confirm");
    await says(page, `Undone by revision ${suspension + 1}`, "audit trail");
    assert(!(await isSuspended()));
  },
  async "so is the undo of that"() {
    await preview(suspension + 1);
    await says(page, "Access that will be lost");
    await click(page, "Confirm");
    await says(page, `and so redid revision ${suspension}`);
    assert(await isSuspended());
  },
});
