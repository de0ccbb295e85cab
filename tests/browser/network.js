// One reader across a sign-on network. The argument is JSON with the origins, the port of the hub
// that this script stands in front of, and each site's console and gateway.

import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { buffer } from "node:stream/consumers";

import * as client from "openid-client";

import { click, eventually, launch, listen, open, run, says, send, unfold } from "./browser.js";
import { apiOf, consoleOf, PASSWORD, register } from "./office.js";

const { origins, behind, offices, gateways } = JSON.parse(process.argv[2]);
const [hub, home, atlas, news, joiner] = origins;
const [atHub, atHome, atAtlas, atNews] = offices.map(apiOf);
const [NAME, EMAIL, ARTICLE] = ["Wren Example", "wren@home.example", "/articles/42?page=2"];

// All that reaches the hub or leaves it, with the contents of each token. `takes` says what gets through.
const traffic = [];
let takes = () => true;
const opened = (text) => text.replace(/eyJ[\w-]+/g, (part) => `${part} ${Buffer.from(part, "base64url")}`);
await listen(hub, async (request, response) => {
  const { method, url: path, headers } = request;
  const body = await buffer(request);
  if (!takes(path)) return response.writeHead(503).end();
  const [answer] = await once(http.request({ host: "127.0.0.1", port: behind, method, path, headers }).end(body), "response");
  const sent = await buffer(answer);
  traffic.push({ path, body: String(body), all: opened(`${path} ${JSON.stringify(headers)} ${body} ${sent}`) });
  return response.writeHead(answer.statusCode, answer.headers).end(sent);
});

// A remote site that is not Sitepass. It shows the claims that it is given.
const config = await client.discovery(new URL(`${hub}/hub`), "203", "secret 203", undefined, { execute: [client.allowInsecureRequests, client.enableNonRepudiationChecks] });
const verifier = client.randomPKCECodeVerifier();
await listen(joiner, async (request, response) => {
  const url = new URL(request.url, joiner);
  if (url.pathname === "/") {
    const asked = { redirect_uri: `${joiner}/back`, scope: "openid", code_challenge: await client.calculatePKCECodeChallenge(verifier), code_challenge_method: "S256" };
    return response.writeHead(302, { location: client.buildAuthorizationUrl(config, asked).href }).end();
  }
  const claims = await client.authorizationCodeGrant(config, url, { pkceCodeVerifier: verifier }).then((it) => it.claims(), (why) => ({ error: why.error }));
  return response.setHeader("content-type", "text/plain").end(JSON.stringify(claims));
});

const browser = await launch();
const visitor = (options) => open(browser, home, options, origins);
const page = await visitor();
const [asked, shown] = [[], []];
page.on("request", (request) => asked.push(`${request.url()} ${request.postData()}`));
page.on("domcontentloaded", () => shown.push(page.url()));

const asMember = (number, path) => fetch(`${hub}/hub/${path}`, { headers: { authorization: `Basic ${btoa(`${number}:secret ${number}`)}` } });
const joined = async (who) => JSON.parse(await (await who.goto(joiner)).text());

// Gives what the site's product can learn of the reader who has arrived there.
async function arrives(origin) {
  const [, user] = (await page.getByText("user=").innerText()).split("user=");
  assert.equal(page.url(), origin + ARTICLE);
  const read = async () => (await fetch(`${gateways[Number(origin === news)]}/v1/readers/${user}`)).json();
  return { user, read, ...(await read()) };
}

async function afresh(origin) {
  await page.context().clearCookies({ domain: new URL(origin).hostname });
  await page.goto(`${origin}/sitepass/login?provider=network&target=${encodeURIComponent(ARTICLE)}`);
}

async function saveProfile(who, postcode) {
  await who.goto("/id/network");
  const profile = who.getByRole("region", { name: "Your profile" });
  await profile.getByRole("checkbox", { name: "Postcode" }).check();
  await profile.getByRole("textbox", { name: "Postcode" }).fill(postcode);
  await click(profile, "Save");
}

let id, first, second, staff;
await run(browser, {
  async "staff map groups at the home and at each remote site"() {
    staff = await Promise.all(offices.slice(0, 3).map((it) => consoleOf(browser, it)));
    id = await register(page, home, atHome, [NAME, EMAIL]);
    await saveProfile(page, "3011");
    await click(page, "Sign out");
    await staff[1].goto(`/individuals/${id}`);
    await click(staff[1], "Set groups");
    await staff[1].getByLabel("subscribers").check();
    await click(staff[1], "Set groups");
    await staff[2].goto("/oidc_providers/network");
    await click(staff[2], "Map groups");
    await says(staff[2], "Only from this home", "network map groups");
    await send(staff[2], { Groups: "digital,paid", Product: "articles" }, "Map groups to a product");
    await atAtlas("/oidc_providers/network/map-groups", { groups: "print", product: "print" });
    await atNews("/oidc_providers/network/map-groups", { groups: "digital", home: "101", product: "articles" });
    for (const gateway of gateways) await eventually(async () => (await (await fetch(`${gateway}/sitepass/sign-in`)).text()).includes("Network login"));
  },

  async "the first time, each page"() {
    await page.goto(atlas + ARTICLE);
    await says(page, "Network login", "network remote");
    await click(page, "Network login");
    await page.getByLabel("Daily Home").check();
    await says(page, "to continue to Atlas Press", "network hub");
    await click(page, "Submit");
    await says(page, "To continue to Atlas Press");
    await send(page, { "E-mail": EMAIL, Password: PASSWORD }, "Sign in");
    await page.getByLabel("Postcode: 3011").check();
    await says(page, "Tell Atlas Press about you", "network share");
    await click(page, "Continue");
    await says(page, "About you", "network details");
    await page.getByLabel("Interests").fill("maps");
    await page.locator("main button").click();
    first = await arrives(atlas);
    assert.match(first.network_user_id, /^201-101-[0-9a-f]{40}$/);
    // The hub has cut print, and let the unknown 64 through.
    assert.deepEqual([first.groups, first.details, first.shared], [2 + 8 + 64 + 4096, { interests: "maps" }, { postal_code: "3011" }]);
    assert.equal((await page.goto(`${atlas}/print/`)).status(), 403);
  },

  async "the second time, no page; and no identifier in common"() {
    shown.length = 0;
    await page.goto(news + ARTICLE);
    second = await arrives(news);
    assert.deepEqual([shown, second.shared], [[news + ARTICLE], {}]);
    const claims = await joined(page);
    assert.deepEqual([claims.network_home, claims.network_groups], ["101", first.groups]);
    const ids = [first.user, second.user, id, ...[first.network_user_id, second.network_user_id, claims.sub].map((it) => it.slice(8))];
    assert.equal(new Set(ids).size, 6);
    assert.deepEqual(await (await asMember(202, `profile?user=${first.network_user_id}`)).json(), {});
    await afresh(atlas);
    assert.equal((await arrives(atlas)).user, first.user);
  },

  async "only the home sees the password, or anything that is not shared"() {
    const spelt = [PASSWORD, PASSWORD.replaceAll(" ", "+"), "wren", "Wren", id];
    const has = (text) => spelt.some((it) => text.includes(it));
    assert(asked.some((it) => it.startsWith(home) && it.includes(spelt[1])) && traffic.some((it) => it.all.includes("3011")));
    assert.deepEqual([...asked.filter((it) => !it.startsWith(home)), ...traffic.map((it) => it.all)].filter(has), []);
  },

  async "a replayed answer is refused at each step"() {
    const last = (start) => asked.findLast((it) => it.startsWith(start)).split(" ")[0];
    const stranger = await visitor();
    for (const [url, text] of [[last(`${hub}/hub/back/`), "start again"], [last(`${atlas}/sitepass/oidc/`), "show this page to your librarian"]]) {
      await stranger.goto(url);
      await says(stranger, text);
    }
    await unfold(stranger);
    await says(stranger, "has been used already");
    assert.equal(await (await page.goto(last(`${joiner}/back`))).text(), '{"error":"invalid_grant"}');
  },

  async "Explain shows the groups"() {
    await page.goto(`${atlas}/sitepass/who`);
    await staff[2].goto(`/explain?${new URLSearchParams({ product: "print", sign_in: await page.locator("pre").innerText() })}`);
    await says(staff[2], "registered,digital,paid,64");
    await says(staff[2], "It needs the groups print", "network explain");
  },

  async "withdrawn consent holds at once, or as soon as the hub can be reached"() {
    const publication = traffic.findLast((it) => it.path === "/hub/profiles").body;
    const site = page.getByRole("region", { name: "Atlas Press" });
    await page.goto("/id/network");
    await site.getByLabel("Postcode").uncheck();
    await site.getByLabel("Name").check();
    await click(site, "Save");
    await says(page, "Saved.", "network choices");
    assert((await fetch(`${hub}/hub/profiles`, { method: "POST", body: publication })).ok);
    assert.deepEqual((await first.read()).shared, { name: NAME });
    takes = (path) => path !== "/hub/profiles";
    await site.getByLabel("Name").uncheck();
    await click(site, "Save");
    await says(page, "will be passed on");
    takes = () => true;
    await eventually(async () => !(await first.read()).shared.name);
  },

  async "a third party gets only counts, of enough people"() {
    const counts = async () => (await (await asMember(900, "counts?by=postal_code")).json()).counts;
    assert.deepEqual(await counts(), []);
    const other = await visitor();
    await register(other, home, atHome, ["Other", "other@home.example"]);
    await saveProfile(other, "3011");
    assert.deepEqual(await counts(), [{ values: ["3011"], at_least: 2 }]);
    await other.goto("/id/data");
    await other.getByText("Erase your account").click();
    await send(other, { Password: PASSWORD }, "Erase my account");
    assert.deepEqual([await counts(), (await asMember(900, "counts?by=email")).status, (await fetch(`${hub}/hub/counts?by=gender`)).status], [[], 400, 401]);
  },

  async "unlinking gives an unrelated id"() {
    await click(page.getByRole("region", { name: "Evening News" }), "Unlink");
    await afresh(news);
    assert.notEqual((await arrives(news)).network_user_id, second.network_user_id);
    await afresh(atlas);
    assert.equal((await arrives(atlas)).user, first.user);
    await staff[1].goto(`/individuals/${id}`);
    await says(staff[1], "subscribers", "network individual");
    await click(staff[1], "Unlink");
    await click(staff[1], "Unlink");
    await afresh(atlas);
    await says(page, "About you");
  },

  async "a site's visitor needs no account, and a stranger is offered the network"() {
    const pupil = await visitor({ extraHTTPHeaders: { "x-forwarded-for": "192.0.2.9" } });
    await pupil.goto(joiner);
    await pupil.getByLabel("Daily Home").check();
    await click(pupil, "Submit");
    assert.equal((await joined(pupil)).network_groups, 1 + 8 + 16384);
    await pupil.goto(`${atlas}/sitepass/login?provider=network`);
    await click(pupil, "Use another home site or account");
    await click(pupil, "Submit");
    await says(pupil, "Forgot your password");
    const stranger = await visitor();
    await stranger.goto(news + ARTICLE);
    await says(stranger, "Network login");
  },

  async "a suspended member is shut out"() {
    await staff[0].goto("/network_members/202");
    await click(staff[0], "Suspend");
    await click(staff[0], "Suspend");
    await afresh(news);
    await unfold(page);
    await says(page, "Evening News is suspended");
    assert.equal((await asMember(202, "counts?by=gender")).status, 401);
    await atHub("/network_members/101/suspend", {});
    await afresh(atlas);
    assert.deepEqual(await page.locator(".option").allInnerTexts(), ["Absent Gazette"]);
    await staff[0].goto("/network_members");
    await says(staff[0], "Advertiser", "network members");
  },

  async "the hub's report"() {
    const rows = (await atHub("/settlement")).rows.map((it) => [it.home, it.site, it.sign_ins, it.readers]);
    assert.deepEqual(rows, [["101", "201", 5, 3], ["101", "202", 2, 2], ["101", "203", 3, 2]]);
    await click(staff[0], "Settlement");
    await says(staff[0], "Evening News", "network settlement");
    await click(staff[0], "Each sign-in");
    await says(staff[0], first.network_user_id, "network log");
  },
});
