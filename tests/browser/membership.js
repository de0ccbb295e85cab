// A member's benefits at a shop. With jose, this script is a second organisation and a second buyer.
// The argument is JSON with the origins, the bank that it stands in front of, the consoles, the three
// gateways (the last has no bank), and the process id of the second. It runs in their data's folder.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { text } from "node:stream/consumers";

import * as jose from "jose";

import { click, doubleClick, eventually, launch, listen, open, run, says, send, unfold } from "./browser.js";
import { apiOf, consoleOf, PASSWORD, register } from "./office.js";

const { origins, teller, offices, gateways, victim } = JSON.parse(process.argv[2]);
const [medics, office, shop, alumni, bank] = origins;
const [atMedics, atShop] = offices.map(apiOf);
const [MERCHANT, PAYEE, EMAIL, MAP] = [`${office}/id`, `${shop}/sitepass/membership`, "wren@home.example", "/atlas/europe?zoom=3"];

const [own, stranger] = [await jose.generateKeyPair("ES256"), await jose.generateKeyPair("ES256")];
const keys = JSON.stringify({ keys: [await jose.exportJWK(own.publicKey)] });
const sign = (typ, claims, key = own.privateKey, alg = "ES256") =>
  new jose.SignJWT({ exp: Math.floor(Date.now() / 1000) + 300, ...claims }).setProtectedHeader({ alg, typ }).sign(key);
const benefits = [{ product: "atlas", discount: "90%" }, { product: "news", discount: "100%" }];
const instrument = (more, key) => sign("membership+jwt", { iss: alumni, aud: MERCHANT, jti: randomUUID(), tier: "life", benefits, ...more }, key);
const statement = (rules) => sign("membership-rules+jwt", { iss: alumni, aud: MERCHANT, role: "organisation", rules });
const RULES = ["product=atlas discount=20%", "product=news discount=100%"];

let lastGiven;
await listen(alumni, async (request, response) => {
  const url = new URL(request.url, alumni);
  if (url.pathname === "/membership") {
    lastGiven = await instrument();
    const fields = `<input name="state" value="${url.searchParams.get("state")}"><input name="instrument" value="${lastGiven}">`;
    return response.setHeader("content-type", "text/html").end(`<form method="post" action="${PAYEE}/present">${fields}<button>Back</button></form>`);
  }
  if (url.pathname === "/membership/rules") {
    await jose.jwtVerify(await text(request), jose.createRemoteJWKSet(new URL(`${MERCHANT}/oidc/keys`)), { typ: "membership-rules+jwt", issuer: MERCHANT, audience: alumni });
    return response.end(await statement(RULES));
  }
  const discovery = { issuer: alumni, authorization_endpoint: alumni, token_endpoint: alumni, jwks_uri: `${alumni}/keys` };
  return response.end(url.pathname === "/keys" ? keys : JSON.stringify(discovery));
});

// What a merchant is told in place of each of the bank's answers.
let tell = (answer) => answer;
await listen(bank, async (request, response) => {
  const isPost = request.method === "POST";
  const answer = await fetch(teller + request.url, { method: request.method, body: isPost ? await text(request) : undefined });
  const body = await answer.text();
  response.writeHead(answer.status, { "content-type": answer.headers.get("content-type") ?? "" }).end(isPost ? await tell(body) : body);
});
writeFileSync("bank/accounts/jose.json", keys);
const ledger = () => readFileSync("bank/ledger.jsonl", "utf8").trim().split("\n").map((line) => JSON.parse(line));

const browser = await launch();
const visitor = () => open(browser, shop, {}, [...origins, ...gateways]);
const page = await visitor();
const posted = [];
page.on("request", (request) => request.url().endsWith("/present") && posted.push(new URLSearchParams(request.postData()).get("instrument")));

// Steps 3 and 4, as a program takes them. Gives where it is sent, or else the page.
async function use(who, token, target = MAP, gateway = shop) {
  await who.request.get(`${gateway}/sitepass/who`);
  const answer = await who.request.post(`${gateway}/sitepass/membership`, { form: { instrument: token, return: target }, maxRedirects: 0 });
  return answer.headers().location ?? (await answer.text());
}

// Step 5: a new order's instructions, signed with `changes` and sealed.
async function instruct(who, changes) {
  const { order, amount, currency } = Object.fromEntries(new URL(await use(who, await instrument())).searchParams);
  const signed = await sign("payment-instructions+jwt", { iss: "jose", aud: `${bank}/bank`, merchant: PAYEE, order, amount, currency, ...changes });
  const jwk = (await (await fetch(`${bank}/bank/keys`)).json()).keys.find((it) => it.use === "enc");
  const sealed = new jose.CompactEncrypt(Buffer.from(signed)).setProtectedHeader({ alg: "RSA-OAEP-256", enc: "A256GCM", cty: "JWT" });
  return { order, instructions: await sealed.encrypt(await jose.importJWK(jwk)) };
}

const pay = (form, gateway = shop) => fetch(`${gateway}/sitepass/membership/pay`, { method: "POST", body: new URLSearchParams(form), redirect: "manual" });
const isIn = async (who, path = MAP) => (await who.goto(path)).status() === 200;

async function ask(organisation) {
  await page.goto(`/sitepass/membership?return=${encodeURIComponent(MAP)}`);
  await click(page, organisation);
}

let id, staff;
await run(browser, {
  async "either side proposes rules, and the other accepts"() {
    staff = await Promise.all(offices.map((it) => consoleOf(browser, it)));
    await staff[0].goto("/partners/press/edit");
    await says(staff[0], "A change waits for the partner", "membership edit");
    await send(staff[0], { "Our rules": "product=atlas tier=gold discount=75%\nproduct=atlas discount=10%" }, "Save");
    await eventually(async () => (await atShop("/partners/medics")).their_rules.length);
    assert.deepEqual((await atShop("/partners/medics")).agreed_rules, []);
    await staff[1].goto("/partners/medics");
    await says(staff[1], "Accept their rules", "membership partner");
    await click(staff[1], "Accept their rules");
    await click(staff[1], "Accept their rules");
    await eventually(async () => (await atMedics("/partners/press")).agreed_rules.length === 2);

    const post = async (token) => (await fetch(`${MERCHANT}/membership/rules`, { method: "POST", body: token })).status;
    assert.equal(await post(await sign("membership-rules+jwt", jose.decodeJwt(await statement([])), stranger.privateKey)), 400);
    assert.equal(await post(await statement(RULES)), 200);
    await atShop("/partners/alumni/accept", { rules: RULES });
    await staff[1].goto("/partners/medics/offer");
    await says(staff[1], "Before any discount", "membership offer");
    await send(staff[1], { Product: "atlas", Price: "10.00", Currency: "USD" }, "Offer a pass");
    await atShop("/partners/alumni/offer", { product: "atlas", price: "1.00", currency: "USD" });
    await assert.rejects(atShop("/partners", { id: "twin", name: "Twin", role: "organisation", issuer: alumni }), /has this issuer/);
    await atShop("/partners/alumni/offer", { product: "atlas", price: "10.00", currency: "USD", confirm: "all" });
    await atShop("/partners/alumni/offer", { product: "news", hours: 2 });
    for (const gateway of gateways) await eventually(async () => (await fetch(`${gateway}/sitepass/membership?return=/news/`)).ok);
  },

  async "a member's benefits follow the tier and the clock"() {
    id = await register(page, medics, atMedics, ["Wren Example", EMAIL]);
    await says(page, "not a member");
    const benefit = (name, more) => atMedics("/benefits", { id: name.replace(" ", "-"), name, partner_id: "press", product: "atlas", ...more });
    await benefit("Atlas discount", { discount: "25%", link: `${shop}/atlas/` });
    await benefit("Last minute", { tier: "gold", discount: "80%", ends_at: new Date(Date.now() + 3_600_000).toISOString() });
    await benefit("Past offer", { discount: "100%", ends_at: "2020-01-01" });
    await atMedics(`/individuals/${id}/grant`, { tier: "student" });
    await page.reload();
    assert.deepEqual(await page.locator(".badge").allInnerTexts(), ["10% off"]);
    await staff[0].goto(`/individuals/${id}`);
    await says(staff[0], "Tier: student", "membership individual");
    await click(staff[0], "Set the tier");
    await send(staff[0], { Tier: "Gold" }, "Set the tier");
    await page.reload();
    assert.deepEqual(await page.locator(".badge").allInnerTexts(), ["75% off", "25% off"]);
    await says(page, "Last minute", "membership benefits");
    await click(page, "Sign out");
  },

  async "the eight steps, from a denial page, with the better of two"() {
    await page.goto(MAP);
    await says(page, "Use a membership", "membership denial");
    await click(page, "Use a membership");
    await says(page, "Choose your organisation", "membership organisations");
    await click(page, "Alumni Club");
    await click(page, "Back");
    await click(page, "Medical Society");
    await send(page, { "E-mail": EMAIL, Password: PASSWORD }, "Sign in");
    await says(page, "Use your membership at Atlas Press", "membership instrument");
    await click(page, "Continue");
    await says(page, "8.00", "membership choice");
    assert(await page.getByLabel(/Medical Society\s+2.50/).isChecked());
    await doubleClick(page, "Get the pass");
    await says(page, "Pay 2.50 USD", "membership wallet");
    await click(page, "Cancel");
    await click(page, "Pay");
    await doubleClick(page, "Pay");
    await says(page, "You paid 2.50", "membership paid");
    await click(page, "Continue to World Atlas");
    assert.deepEqual([page.url(), await isIn(page), await isIn(page, "/news/")], [shop + MAP, true, false]);

    const other = await visitor();
    assert.match(await use(other, posted[1]), /has been used/);
    assert.match(await use(other, lastGiven), /amount=8.00/);
    await other.goto(`/sitepass/membership/order?id=${ledger()[0].order}`);
    await says(other, "is in another browser");
    const explained = await atShop("/explain?product=atlas&membership=medics");
    assert.deepEqual([explained.allowed, explained.identities[0].method.kind], [true, "membership"]);
  },

  async "jose verifies our instruments, which have nothing in common but the benefits"() {
    await ask("Medical Society");
    await click(page, "Continue");
    await says(page, "You already have a pass", "membership held");
    const theirs = jose.createRemoteJWKSet(new URL(`${medics}/id/oidc/keys`));
    const checks = { typ: "membership+jwt", issuer: `${medics}/id`, audience: MERCHANT };
    const [a, b] = await Promise.all(posted.slice(1).map(async (it) => (await jose.jwtVerify(it, theirs, checks)).payload));
    const shared = { iss: checks.issuer, aud: MERCHANT, tier: "gold", benefits: [{ product: "atlas", discount: "75%" }] };
    assert.deepEqual([a, b], [a, b].map(({ jti, exp }) => ({ ...shared, jti, exp })));
    assert.notEqual(a.jti, b.jti);
  },

  async "a suspended member gets none"() {
    await ask("Medical Society");
    await atMedics(`/individuals/${id}/suspend`, {});
    await atMedics(`/individuals/${id}/grant`, { tier: "gold" });
    await click(page, "Continue");
    await says(page, "Your membership is suspended");
    assert.equal(posted.length, 3);
  },

  async "each bad instrument is refused with its reason"() {
    const other = await visitor();
    for (const [token, why] of [
      [await instrument({ exp: 1 }), /has expired/],
      [await instrument({}, stranger.privateKey), /has been altered/],
      [await instrument({ iss: "https://other.example" }), /not from an organisation/],
      [await instrument({ aud: "https://other.example" }), /for another shop/],
      [await instrument({ benefits: [] }), /has no benefit for World Atlas/],
    ]) {
      assert.match(await use(other, token), why);
    }
    assert.match(await use(other, await instrument(), MAP, gateways[2]), /we do not sell passes/);
    assert.equal(await use(other, await instrument(), "/news/", gateways[2]), "/news/");
  },

  async "of 50 uses at once over two gateways, one succeeds"() {
    const token = await instrument();
    // Each is a program with a session of its own.
    const spend = async (gateway) => {
      const cookie = (await fetch(`${gateway}/sitepass/who`)).headers.getSetCookie()[0].split(";")[0];
      const body = new URLSearchParams({ instrument: token, return: "/news/" });
      const answer = await fetch(`${gateway}/sitepass/membership`, { method: "POST", headers: { cookie }, body, redirect: "manual" });
      return answer.headers.get("location") ?? (await answer.text());
    };
    const outcomes = await Promise.all(Array.from({ length: 50 }, (_, at) => spend(gateways[at % 2])));
    assert.deepEqual([outcomes.filter((it) => it === "/news/").length, outcomes.filter((it) => /been used/.test(it)).length], [1, 49]);
  },

  async "the bank refuses an amount that either side has changed"() {
    const other = await visitor();
    const form = await instruct(other, { amount: "0.01" });
    await other.goto((await pay(form)).headers.get("location"));
    await says(other, "The bank did not pay");
    await unfold(other);
    await says(other, "signed for another amount", "membership declined");
    assert(!(await isIn(other)));

    const key = await jose.importPKCS8(readFileSync("shop/federation.keys", "utf8").match(/-----BEGIN PRIVATE[^]*END PRIVATE KEY-----/)[0], "RS256");
    const request = await sign("payment-request+jwt", { iss: PAYEE, aud: `${bank}/bank`, ...(await instruct(other)), amount: "80.00", currency: "USD" }, key, "RS256");
    const { paid, reason } = jose.decodeJwt(await (await fetch(`${bank}/bank/payments`, { method: "POST", body: request })).text());
    assert.deepEqual([paid, reason], [false, "the buyer signed for another amount or order"]);
  },

  async "a crash, a forged yes and retries charge once, and lose no pass"() {
    const other = await visitor();
    const [form, second] = [await instruct(other), await instruct(other)];
    const forge = (answer) => sign("payment-result+jwt", jose.decodeJwt(answer));
    tell = (answer) => {
      process.kill(victim, "SIGKILL");
      tell = forge;
      return forge(answer);
    };
    await assert.rejects(pay(form, gateways[1]));
    await pay(form);
    await other.goto(MAP);
    await click(other, "Use a membership");
    await says(other, "Do not pay again", "membership waiting");
    assert(!(await isIn(other)));
    tell = (answer) => answer;
    // The gateway finishes the order by itself, and books it.
    await eventually(async () => (await atShop("/terms?kind=paid")).items.map((it) => it.price).join() === "8.00,2.50");
    await other.goto(MAP);
    await click(other, "Use a membership");
    await says(other, "You paid 8.00");
    await pay(form);
    await other.goto((await pay(second)).headers.get("location"));
    await says(other, "This order has lapsed", "membership lapsed");
    assert(await isIn(other));
    assert.deepEqual(ledger().filter((it) => it.paid).map((it) => it.amount), ["2.50", "8.00"]);
  },

  async "ending the agreement ends its passes"() {
    await atShop("/agreements/membership-medics-atlas/suspend", { confirm: "all" });
    await eventually(async () => !(await isIn(page)));
    await click(page, "Use a membership");
    assert.deepEqual(await page.locator("a[href*=organisation]").allInnerTexts(), ["Alumni Club"]);
  },
});
