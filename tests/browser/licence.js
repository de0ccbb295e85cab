// One resident, from registering to erasure, with Shibboleth, SimpleSAMLphp and openid-client as services.
// Arguments: the ports of the provider, of those two and of this script, and the first administrator's link.
// Mail arrives in the folder `mail`.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import http from "node:http";
import { json } from "node:stream/consumers";

import * as client from "openid-client";

import { click, doubleClick, eventually, launch, open, run, says, send } from "./browser.js";
import { consoleOf, PASSWORD } from "./office.js";

const [publicPort, ...ports] = process.argv.slice(2, 6);
const [journals, books, news] = ports.map((port) => `http://localhost:${port}`);
const [provider, invitation] = [`http://127.0.0.1:${publicPort}`, process.argv[6]];
const [EMAIL, NAME] = ["zoe@home.example", "Zoë <b>Müller</b> Šarić"];
const ENTITLEMENT = "urn:mace:dir:entitlement:common-lib-terms";

// This script is the gateway for texts, and the OpenID Connect service.
const execute = [client.allowInsecureRequests, client.enableNonRepudiationChecks];
const config = await client.discovery(new URL(`${provider}/id`), "news", {}, client.ClientSecretBasic("a secret: 100% & more"), { execute });
const [texts, verifier] = [[], client.randomPKCECodeVerifier()];
const server = http.createServer(async (request, response) => {
  const url = new URL(request.url, news);
  if (url.pathname === "/text") {
    texts.push(await json(request));
  } else if (url.pathname === "/article") {
    const challenge = { code_challenge: await client.calculatePKCECodeChallenge(verifier), code_challenge_method: "S256" };
    const asked = { redirect_uri: `${news}/back`, scope: "openid", state: "s", nonce: "n", ...challenge };
    response.writeHead(302, { location: client.buildAuthorizationUrl(config, asked).href });
  } else if (url.searchParams.has("code")) {
    const tokens = await client.authorizationCodeGrant(config, url, { pkceCodeVerifier: verifier, expectedState: "s", expectedNonce: "n" });
    const { sub, eduPersonEntitlement } = tokens.claims();
    assert.deepEqual((await client.fetchUserInfo(config, tokens.access_token, sub)).eduPersonEntitlement, eduPersonEntitlement);
    response.setHeader("content-type", "text/html").write(`id=${sub} entitlement=${eduPersonEntitlement ?? "none"}`);
  } else {
    response.setHeader("content-type", "text/html").write(`error=${url.searchParams.get("error")}`);
  }
  response.end();
});
await once(server.listen(Number(ports[2]), "127.0.0.1"), "listening");

const browser = await launch();
const page = await open(browser, provider, {}, [journals, books, news]);
const staff = await consoleOf(browser, { url: new URL(invitation).origin, invitation });
const ARTICLES = [`${journals}/article.html`, `${books}/article`, `${news}/article`];

async function linkInMail() {
  const file = `mail/new/${await eventually(() => readdirSync("mail/new")[0])}`;
  const mail = readFileSync(file, "utf8").replace(/=\r?\n/g, "").replaceAll("=3D", "=");
  rmSync(file);
  assert.match(mail, new RegExp(`^X-RcptTo: ${EMAIL}$`, "m"));
  return mail.match(/http\S+/)[0];
}

// Enters each service afresh, and gives the ids that they were told.
async function enterAll(entitlement, consents) {
  const ids = [];
  for (const article of ARTICLES) {
    await page.context().clearCookies({ domain: "localhost" });
    await page.goto(article);
    await (consents && click(page, "Continue"));
    const [, id, told] = (await page.getByText("entitlement=").innerText()).match(/^id=(\w{40})\S* entitlement=(\S+)$/);
    assert.equal(told, entitlement, article);
    ids.push(id);
  }
  return ids;
}

let ids;
const steps = {
  async "registering on the way to a service"() {
    await page.goto(ARTICLES[2]);
    await says(page, "To continue to Example News", "licence sign-in");
    await click(page, "Make an account");
    await says(page, "We will send you a link", "licence register");
    await send(page, { "E-mail": EMAIL }, "Send the link");
    await says(page, "Check your e-mail", "licence sent");
    await page.goto(await linkInMail());
    await says(page, "At least 12", "licence link");
    await page.getByLabel("full name").fill(NAME);
    await page.getByLabel("New password").fill(PASSWORD);
    await doubleClick(page, "Save and sign in");
    await says(page, "You have no access at present", "licence lacking");
    await click(page, "Cancel");
    await says(page, "error=access_denied");
    await page.goto(ARTICLES[2]);
    await click(page, "See your application");
  },

  async "applying, with a review and a text"() {
    await says(page, "You have no access yet", "licence new");
    await page.getByLabel("I accept").check();
    await click(page, "Apply");
    await send(page, { Street: "Campus de l'Écluse 4", Postcode: "9490", Town: "Neuchâtel" }, "Send me the letter");
    await says(page, "That postcode is not in Switzerland", "licence address");
    await send(page, { Postcode: "2000" }, "Send me the letter");
    await says(page, "We are checking your address");
    await send(page, { "Mobile number": "079 123 45 67" }, "Send me a code");
    const { to, text } = await eventually(() => texts[0]);
    assert.equal(to, "+41791234567");
    await send(page, { "Code that we sent": "1" }, "Confirm my number");
    await says(page, "That code is not right", "licence text");
    await send(page, { "Code that we sent": text.slice(0, 6) }, "Confirm my number");
    await says(page, "You have access until", "licence temporary");
    await says(page, "We are checking your address");
    await click(page, "Continue to Example News");
    await says(page, "Whether the national licence covers you", "licence consent");
  },

  async "three services see the entitlement and different ids"() {
    ids = await enterAll(ENTITLEMENT, true);
    assert.equal(new Set(ids).size, 3);
  },

  async "staff approve the address and print the letter"() {
    await click(staff, "Individuals");
    await says(staff, "In review", "licence accounts");
    await click(staff, "Zoë");
    await says(staff, NAME, "licence account");
    await click(staff, "Approve the address");
    await click(staff, "Approve the address");
    await linkInMail();
    await staff.goto("/outbox");
    await says(staff, "Your code is", "licence outbox");
    const [download] = await Promise.all([staff.waitForEvent("download"), click(staff, "Download the letters")]);
    await download.saveAs("letters.pdf");
    const folder = process.env.SITEPASS_SCREENSHOTS;
    if (folder) execFileSync("pdftoppm", ["-png", "-r", "70", "letters.pdf", `${folder}/letter`]);
    // What the envelope's window shows: 90 by 40 mm, on the right.
    const window = execFileSync("pdftotext", ["-x", "326", "-y", "165", "-W", "255", "-H", "113", "letters.pdf", "-"]).toString();
    assert.match(window, /Zoë <b>Müller<\/b> Šaric\nCampus de l'Écluse 4\n2000 Neuchâtel\nSwitzerland\s*$/);
    await click(staff, "Mark them as sent");
    await click(staff, "Mark as sent");
    await says(staff, "Marked 1 message as sent");

    await page.goto("/id");
    await says(page, "Code from the letter", "licence posted");
    await send(page, { "Code from the letter": execFileSync("pdftotext", ["letters.pdf", "-"]).toString().match(/^\w{4}-\w{4}$/m)[0] }, "Confirm my address");
    await says(page, "when a publisher asks", "licence verified");
  },

  async "misuse is traced, and a block holds until it is lifted"() {
    await staff.goto("/misuse");
    await send(staff, { "Persistent id": `${ids[0]}@127.0.0.1`, "IP address": "127.0.0.1", Time: new Date().toISOString() }, "Trace");
    await says(staff, "It signed in from that address", "licence misuse");
    await click(staff, "Block");
    await send(staff, { Why: "Bulk downloads" }, "Block");
    await says(staff, "run on for up to 8 hours");
    await page.goto("/id");
    await says(page, "Your access is blocked", "licence blocked");
    assert.deepEqual(await enterAll("none", true), ids);
    await click(staff, "Lift the block");
    await send(staff, { Why: "A mistake" }, "Lift the block");
    await click(staff, "What staff have done");
    await says(staff, "Bulk downloads");
    assert.deepEqual(await enterAll(ENTITLEMENT, false), ids);
    await staff.goto("/licence");
    await says(staff, "Example Books", "licence report");
  },

  async "a form from another site does nothing"() {
    const forged = [{ form: { do: "withdraw" } }, { form: { email: EMAIL, password: PASSWORD }, headers: { "sec-fetch-site": "cross-site" } }];
    assert.equal((await page.request.post("/id", forged[0])).status(), 403);
    assert.equal((await page.request.post("/id/sign-in", forged[1])).status(), 403);
  },

  async "a new password, one's own data, and erasure"() {
    await page.goto("/id");
    await click(page, "Sign out");
    await click(page, "Forgot your password");
    await send(page, { "E-mail": EMAIL }, "Send the link");
    await page.goto(await linkInMail());
    await send(page, { "New password": `${PASSWORD} too` }, "Save and sign in");
    await click(page, "Your data");
    await says(page, NAME, "licence data");
    assert.equal((await (await page.request.get("/id/data.json")).json()).sign_ins.length, 9);
    await page.getByText("Erase your account").click();
    await send(page, { Password: PASSWORD }, "Erase my account");
    await says(page, "password is not right");
    await send(page, { Password: `${PASSWORD} too` }, "Erase my account");
    await says(page, "Your account is erased", "licence erased");
    await page.goto("/id/keep?token=old");
    await says(page, "One click keeps it", "licence keep");
    await click(page, "Keep my access");
    await says(page, "That link has been used", "licence problem");
  },
};

await run(browser, steps);
