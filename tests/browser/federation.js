// Signs in through SimpleSAMLphp and oidc-provider, which are on another site than the product.
// Arguments: the ports of the product's web server and of those two; then `post` if SimpleSAMLphp takes only that.

import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";

import Provider from "oidc-provider";

import { click, launch, open, run, says, unfold } from "./browser.js";

const [front, samlPort, oidcPort] = process.argv.slice(2).map(Number);
const [origin, saml, oidc] = [`http://127.0.0.1:${front}`, `http://localhost:${samlPort}`, `http://localhost:${oidcPort}`];
const DEEP = "/atlas/europe/caf%C3%A9?zoom=3&q=a%26b#legend";

// An account's name is its domain, which comes only in signed userinfo.
const provider = new Provider(oidc, {
  clients: [{ client_id: "press", client_secret: "a secret", redirect_uris: [`${origin}/sitepass/oidc/school`], userinfo_signed_response_alg: "RS256" }],
  claims: { openid: ["sub", "hd"] },
  pkce: { required: () => true },
  features: { devInteractions: { enabled: false }, jwtUserinfo: { enabled: true } },
  findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId, hd: accountId }) }),
});
const answer = provider.callback();
const server = http.createServer(async (request, response) => {
  const url = new URL(request.url, oidc);
  if (!url.pathname.startsWith("/interaction/")) return answer(request, response);
  const accountId = url.searchParams.get("account");
  if (accountId === null) {
    return response.writeHead(200, { "content-type": "text/html" }).end('<form><input name="account"><button>Next</button></form>');
  }
  if (!accountId) return provider.interactionFinished(request, response, { error: "access_denied" });
  const grant = new provider.Grant({ accountId, clientId: "press" });
  grant.addOIDCScope("openid");
  return provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
});
await once(server.listen(oidcPort, "127.0.0.1"), "listening");

const browser = await launch();
const visitor = (options) => open(browser, origin, options, [saml, oidc]);

async function atUniversity(page, name) {
  await page.locator("#username").fill(name);
  await page.locator("#password").fill("secret");
  await page.locator("#password").press("Enter");
}

async function atSchool(page, account) {
  await page.goto(`/sitepass/login?provider=school&target=${encodeURIComponent(DEEP)}`);
  await page.locator("[name=account]").fill(account);
  await click(page, "Next");
}

// Gives the pseudonym that the product was told.
async function arrives(page, site, link = DEEP) {
  const seen = await page.getByText("site=").innerText();
  assert.equal(page.url(), origin + link);
  assert.match(seen, new RegExp(`^site=${site} user=[0-9a-f]{32}$`));
  return seen;
}

const wayfless = `/sitepass/login?entityID=${encodeURIComponent("https://uni.example/idp")}&target=${encodeURIComponent(DEEP)}`;

const steps = {
  async "finding an institution, signing out of both, and coming back"() {
    const page = await visitor();
    assert.equal((await page.goto(DEEP)).status(), 401);
    await says(page, "Sign in to World Atlas", "federation sign-in");
    await click(page, "Find your school or library");
    await says(page, "Lakeside High School", "federation institutions");
    await page.getByLabel("School or library name").pressSequentially("universite");
    await page.getByText("Lakeside High School").waitFor({ state: "detached" });
    await click(page, "Université du Lac");
    await atUniversity(page, "student");
    const first = await arrives(page, "uni");
    await page.goto("/dear/");
    await says(page, "Université du Lac, which does not subscribe");
    await unfold(page);
    await click(page, "How we recognise you");
    await says(page, "student@uni.example", "federation who");

    await click(page, "Sign out");
    await says(page, "You may still be signed in", "federation signed out");
    await click(page, "Sign out of The University too");
    await says(page, "You can close this window");
    await page.goto(DEEP);
    await says(page, "Continue with", "federation remembered");
    await click(page, "Continue with Université du Lac");
    await atUniversity(page, "student");
    assert.equal(await arrives(page, "uni"), first);
  },

  async "a sign-in and a logout that the provider starts"() {
    const page = await visitor();
    const asked = new URLSearchParams({ spentityid: `${origin}/sitepass/saml/metadata`, RelayState: "/atlas/?a=b" });
    await page.goto(`${saml}/saml2/idp/SSOService.php?${asked}`);
    await atUniversity(page, "student");
    await arrives(page, "uni", "/atlas/?a=b");
    await page.goto(`${saml}/saml2/idp/SingleLogoutService.php?ReturnTo=${saml}/logout.php`);
    assert.equal(page.url(), `${saml}/logout.php`);
    assert.equal((await page.goto("/atlas/")).status(), 401);
  },

  async "accounts that are not covered"() {
    for (const [name, text] of [["alum", "Your account is not covered"], ["silent", "below, to help@uni.example"]]) {
      const page = await visitor();
      await page.goto(wayfless);
      await atUniversity(page, name);
      await says(page, text, `federation ${name}`);
      assert.equal((await page.goto("/atlas/")).status(), 401);
    }
  },

  async "OpenID Connect"() {
    const [page, other, shy] = [await visitor({ javaScriptEnabled: false }), await visitor(), await visitor()];
    await atSchool(page, "high.example");
    await arrives(page, "high");
    await atSchool(other, "other.example");
    await says(other, "Your account is not covered");
    await atSchool(shy, "");
    await says(shy, "You were not signed in", "federation declined");
  },
};

const byPost = {
  async "a form that sends itself, and stays out of the history"() {
    const page = await visitor();
    await page.goto("/sitepass/institution");
    const posted = page.waitForRequest((request) => request.url().startsWith(saml));
    await click(page, "Université du Lac");
    assert.equal((await posted).method(), "POST");
    await page.locator("#username").waitFor();
    await page.goBack();
    await says(page, "Find your school or library");
    await page.goto(wayfless, { waitUntil: "commit" });
    await atUniversity(page, "student");
    await arrives(page, "uni");
  },

  async "the same without JavaScript"() {
    const page = await visitor({ javaScriptEnabled: false });
    await page.goto(wayfless);
    await click(page, "Continue");
    await atUniversity(page, "student");
    await page.locator("noscript button").click();
    await arrives(page, "uni");
  },

  // The checks of a page are scripts, so only the page's own is kept from running.
  async "the page that shows meanwhile"() {
    const page = await visitor();
    await page.route("**/pages.js", (route) => route.fulfill({ contentType: "text/javascript", body: "" }));
    await page.goto(wayfless);
    await says(page, "Continue to The University", "federation leaving");
  },
};

await run(browser, process.argv[5] === "post" ? byPost : steps);
