// Staff's work at an admin server, and a reader's account there.

import assert from "node:assert/strict";

import { click, open, send } from "./browser.js";

export const PASSWORD = "a long enough password";

// A function that calls the API: with a body it posts, unless it is given another method.
export function apiOf({ url, token }) {
  return async (path, body, method = body ? "POST" : "GET") => {
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    const answer = await fetch(`${url}/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
    const result = await answer.json();
    assert(answer.ok, `${path}: ${JSON.stringify(result)}`);
    return result;
  };
}

// A page in which the first administrator is signed in.
export async function consoleOf(browser, { url, invitation }) {
  const page = await open(browser, url);
  await page.goto(invitation);
  for (const field of await page.locator("[type=password]").all()) await field.fill(PASSWORD);
  await page.locator("main button.primary").click();
  return page;
}

// Makes an account at `origin`, whose mail waits in the outbox, and gives its id. The page stays signed in.
export async function register(page, origin, api, [name, email]) {
  await page.goto(`${origin}/id/register`);
  await send(page, { "E-mail": email }, "Send the link");
  await page.goto((await api("/outbox")).items.find((it) => it.to === email).text.match(/http\S+/)[0]);
  await page.getByLabel("full name").fill(name);
  await page.getByLabel("New password").fill(PASSWORD);
  await click(page, "Save and sign in");
  return (await api(`/individuals?q=${email}`)).items[0].id;
}
