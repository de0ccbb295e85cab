// Staff sign in at oidc-provider, which is on another site than the console.
// Argument: JSON with the `console`, the provider's `port`, the `url` of a console without a provider,
// and the paths `invitation` and `colleague`.

import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";

import Provider from "oidc-provider";

import { click, launch, open, run, says, send } from "./browser.js";

const office = JSON.parse(process.argv[2]);
const issuer = `http://localhost:${office.port}`;
const PASSWORD = "four unrelated long words";

// These claims come only in userinfo.
const accounts = {
  ann: { email: "Ann@press.example", email_verified: true, groups: ["everyone", "service"] },
  ida: { email: "ida@press.example", email_verified: true, groups: "it" },
  namesake: { email: "ann@press.example", email_verified: true, groups: ["it"] },
  bo: { email: "b.o@press.example", groups: ["sales"] },
};
const provider = new Provider(issuer, {
  clients: [{ client_id: "console", client_secret: "a secret", redirect_uris: [`${office.console}/sign-in/callback`] }],
  claims: { openid: ["sub"], email: ["email", "email_verified"], profile: ["groups"] },
  pkce: { required: () => true },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId, ...accounts[accountId] }) }),
});
const answer = provider.callback();
const server = http.createServer(async (request, response) => {
  const url = new URL(request.url, issuer);
  if (!url.pathname.startsWith("/interaction/")) return answer(request, response);
  const accountId = url.searchParams.get("account");
  if (accountId === null) {
    return response.writeHead(200, { "content-type": "text/html" }).end('<form><input name="account"><button>Next</button></form>');
  }
  if (!accountId) return provider.interactionFinished(request, response, { error: "access_denied" });
  const grant = new provider.Grant({ accountId, clientId: "console" });
  grant.addOIDCScope("openid email profile");
  return provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
});
await once(server.listen(office.port, "127.0.0.1"), "listening");

const browser = await launch();
const visitor = () => open(browser, office.console, {}, [issuer, office.url]);

async function signIn(account, path = "/account") {
  const page = await visitor();
  await page.goto(path);
  await atProvider(page, "Sign in with Wrenfield ID", account);
  return page;
}

async function atProvider(page, button, account) {
  await click(page, button);
  await page.locator("[name=account]").fill(account);
  await click(page, "Next");
}

async function withPassword(name) {
  const page = await visitor();
  await page.goto("/account");
  await page.getByText("Sign in as the local administrator").click();
  await send(page, { "User name": name, Password: PASSWORD }, "Sign in");
  return page;
}

await run(browser, {
  async "only the local administrator's password still works"() {
    for (const path of [office.invitation, office.colleague]) {
      const page = await visitor();
      await page.goto(office.url + path);
      await send(page, { "New password": PASSWORD }, "Save and sign in");
      await page.waitForURL(`${office.url}/`);
    }
    const page = await visitor();
    await page.goto("/sign-in");
    await says(page, "Sign in with Wrenfield ID", "staff sign-in");
    await says(await withPassword("ann@press.example"), "password or code is wrong", "staff wrong password");
    await says(await withPassword("admin"), /admin · administrator/i);
  },

  async "a colleague keeps her account, and her role follows her groups"() {
    const first = await signIn("ann", "/account?q=a%26b");
    await says(first, /ann@press.example · editor/i, "staff own account");
    assert.equal(first.url(), `${office.console}/account?q=a%26b`);
    assert.equal((await first.goto("/staff")).status(), 403);

    accounts.ann = { ...accounts.ann, email: "married@press.example", groups: ["sales"] };
    await says(await signIn("ann"), /ann@press.example · read.only/i);
    accounts.ann.groups = [];
    await says(await signIn("ann"), "none of your groups has a role", "staff refused");
    await first.goto("/account");
    await says(first, "Sign in with Wrenfield ID");
    accounts.ann.groups = ["service"];
  },

  async "one who is refused is told why, and can use another account"() {
    const page = await signIn("", "/staff");
    await says(page, "access_denied");
    await click(page, "Back to sign-in");
    await atProvider(page, "Sign in with Wrenfield ID", "namesake");
    await says(page, "belongs to another account");
    await atProvider(page, "Sign in with another account", "ida");
    await page.waitForURL(`${office.console}/staff`);
  },

  async "a callback works once"() {
    const page = await visitor();
    const asked = page.waitForRequest(/sign-in\/callback/);
    await page.goto("/account");
    await atProvider(page, "Sign in with Wrenfield ID", "ida");
    await click(page, "Sign out");
    await page.waitForURL(/sign-in$/);
    assert.equal((await page.request.get((await asked).url())).status(), 502);
    await page.goto("/account");
    await says(page, "Sign in with Wrenfield ID");
  },

  async "an administrator links one colleague and disables another, but not the way back in"() {
    const page = await signIn("ida", "/staff");
    await says(page, "Company account", "staff list");
    await page.goto("/staff/bo/reset");
    await says(page, "gives you a new link", "staff reset");
    await click(page, "Reset");
    const bo = await visitor();
    await bo.goto(await page.locator(".secret").innerText());
    await says(bo, "the user name bo here", "staff link");
    await atProvider(bo, "Sign in with Wrenfield ID", "bo");
    await bo.waitForURL(`${office.console}/`);
    await page.goto("/staff/bo/edit");
    await says(page, "comes from their groups", "staff role from groups");
    for (const [name, text] of [["admin", "the way back in"], ["ann@press.example", "Saved ann"]]) {
      await page.goto(`/staff/${encodeURIComponent(name)}/edit`);
      await page.getByLabel("Disabled").check();
      await click(page, "Save");
      await says(page, text);
    }
    await says(await signIn("ann"), "your account is disabled");
  },
});
