// An administrator adds a webhook, sees a delivery fail, and sends it again.
// Argument: the JSON of an admin server's `url`, `invitation` and `token`.

import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";

import { click, eventually, inspect, launch, run, says, send } from "./browser.js";
import { consoleOf } from "./office.js";

const ids = [];
let status = 500;
const receiver = http.createServer((request, response) => {
  ids.push(request.headers["webhook-id"]);
  response.writeHead(status).end();
});
await once(receiver.listen(0, "127.0.0.1"), "listening");
const address = receiver.address();
assert(typeof address === "object");
const url = `http://127.0.0.1:${address.port}/services/sitepass/events?key=0123456789abcdef0123456789abcdef`;

const browser = await launch();
const page = await consoleOf(browser, JSON.parse(process.argv[2]));

function reloadUntil(text) {
  return eventually(async () => {
    await page.goto("/webhooks/crm");
    return page.locator(".rows").getByText(text).first().isVisible();
  });
}

await run(browser, {
  async "adds a webhook"() {
    await click(page, "Webhooks");
    await says(page, "There are none yet", "no webhooks");
    await click(page, "Add a webhook");
    await page.getByLabel("Holds on publishing").check();
    await page.getByLabel("Librarians' requests").check();
    await send(page, { Name: "crm", URL: url.replace("http:", "ftp:") }, "Add");
    await says(page, "starts with https://", "new webhook");
    await send(page, { URL: url }, "Add");
    await says(page, "whsec_", "webhook secret");
    await click(page, "I have copied it");
  },

  async "sees a test fail"() {
    await click(page, "Send a test");
    await inspect(page, "test a webhook");
    await click(page, "Send");
    await reloadUntil("It answered 500");
    await page.locator(".rows summary").click();
    await says(page, '"webhook":"crm"', "failing webhook");
    await page.goto("/webhooks");
    await says(page, "Failing", "webhooks");
  },

  async "sends it again"() {
    status = 204;
    await click(page, "crm");
    await click(page, "Send again");
    await inspect(page, "send again");
    await click(page, "Send again");
    await reloadUntil("Delivered");
    assert(ids.length >= 2 && new Set(ids).size === 1, ids.join());
  },

  async "rotates its secret, edits, pauses and removes it"() {
    await click(page, "Rotate the secret");
    await inspect(page, "rotate a secret");
    await click(page, "Rotate");
    await click(page, "I have copied it");
    await click(page, "Edit");
    await page.getByLabel("Terms about to end").check();
    await click(page, "Save");
    await says(page, "terms, holds, requests");
    await page.getByRole("link", { name: "Pause", exact: true }).click();
    await page.getByRole("button", { name: "Pause", exact: true }).click();
    await says(page, "Signs too until", "paused webhook");
    await click(page, "Remove");
    await click(page, "Remove");
    await says(page, "There are none yet");
  },
});
