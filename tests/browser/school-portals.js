// Imitations of Clever and ClassLink, each with its portal on one origin and its API on another.

import assert from "node:assert/strict";
import { createHash, randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";

import { SignJWT, exportJWK, generateKeyPair } from "jose";

import { listen } from "./browser.js";

const json = (response, body, status = 200) => response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
const html = (response, body, headers = {}) => response.writeHead(200, { "content-type": "text/html", ...headers }).end(body);

// What both share: a tile opens a new tab with a code that nobody asked for, and a code serves once, for a minute.
// Gives the codes of launches that were redeemed.
async function start([origin, api], { redirectUri, secret, users, paths, keys, tokensFor, answerApi }) {
  const [codes, tokens, redeemedLaunches] = [new Map(), new Map(), []];
  const sendCode = (response, name, asked) => {
    const code = randomUUID();
    codes.set(code, { user: users[name], asked, at: Date.now() });
    const state = asked?.has("state") ? `&state=${asked.get("state")}` : "";
    response.writeHead(302, { location: `${redirectUri}?code=${code}&scope=read%3Auser_id${state}`, "set-cookie": `user=${name}; Path=/` }).end();
  };
  const redeem = async (request, response) => {
    const form = new URLSearchParams(await text(request));
    const grant = codes.get(form.get("code"));
    codes.delete(form.get("code"));
    if (request.headers.authorization !== `Basic ${btoa(`press:${secret}`)}`) return json(response, { error: "invalid_client" }, 401);
    const challenge = grant?.asked?.get("code_challenge");
    const isProved = !challenge || challenge === createHash("sha256").update(form.get("code_verifier") ?? "").digest("base64url");
    if (!grant || !isProved || Date.now() - grant.at > 60_000 || form.get("redirect_uri") !== redirectUri) {
      return json(response, { error: "invalid_grant" }, 400);
    }
    if (!grant.asked) redeemedLaunches.push(form.get("code"));
    const token = randomUUID();
    tokens.set(token, grant.user);
    return json(response, { access_token: token, token_type: "bearer", ...(await tokensFor(grant)) });
  };

  await listen(origin, (request, response) => {
    const { pathname, searchParams: query, search } = new URL(request.url, origin);
    const name = query.get("as") ?? /user=(\w+)/.exec(request.headers.cookie ?? "")?.[1];
    const logIn = () => {
      const known = Object.keys(users).filter((it) => users[it].district === query.get("district_id") || !paths.instantLogin);
      return html(response, known.map((it) => `<a href="${search}&as=${it}">Log in as ${it}</a>`).join(" ") || "Search for your school");
    };
    switch (pathname) {
      case "/.well-known/openid-configuration":
        return json(response, {
          issuer: origin,
          authorization_endpoint: origin + paths.authorize,
          token_endpoint: origin + paths.token,
          jwks_uri: origin + paths.keys,
          userinfo_endpoint: `${api}/userinfo`,
        });
      case paths.keys:
        return json(response, { keys });
      case paths.token:
        return redeem(request, response);
      case "/portal":
        return html(response, '<a href="/launch" target="_blank">World Atlas</a>', { "set-cookie": `user=${name}; Path=/` });
      case "/launch":
      case paths.instantLogin:
        return name ? sendCode(response, name) : logIn();
      case paths.authorize:
        assert.deepEqual([query.get("client_id"), query.get("redirect_uri")], ["press", redirectUri]);
        return name ? sendCode(response, name, query) : logIn();
      default:
        return response.writeHead(404).end();
    }
  });
  await listen(api, (request, response) => {
    const user = tokens.get(request.headers.authorization?.replace("Bearer ", ""));
    const answer = user && answerApi(request.url, user);
    json(response, answer ?? { error: "forbidden" }, answer ? 200 : 401);
  });
  return redeemedLaunches;
}

// Without OpenID Connect switched on, so that it sends no ID token.
export function clever(origins, settings) {
  const paths = { authorize: "/oauth/authorize", token: "/oauth/tokens", keys: "/oauth/certs", instantLogin: "/oauth/instant-login" };
  const answerApi = (path, { id, district, roles }) =>
    ({
      "/v3.0/me": { type: "user", data: { id, district, type: "user", authorized_by: "district" }, links: [] },
      [`/v3.0/users/${id}`]: { data: { id, district, name: { first: "A", last: "Pupil" }, roles } },
    })[path];
  return start(origins, { ...settings, paths, keys: [], tokensFor: () => ({}), answerApi });
}

// Its ids are numbers, and each user's building is the same, whatever their school.
export async function classLink(origins, settings) {
  const paths = { authorize: "/oauth2/v2/auth", token: "/oauth2/v2/token", keys: "/oauth2/v2/jwks" };
  const { publicKey, privateKey } = await generateKeyPair("RS256");
  const tokensFor = async ({ user, asked }) => {
    const claims = { nonce: asked?.get("nonce"), classLink_tenant_id: user.tenant, classLink_tenant_id_string: `${user.tenant}`, classLink_role: user.role };
    const token = new SignJWT(claims).setProtectedHeader({ alg: "RS256", kid: "1" }).setIssuer(origins[0]).setAudience("press");
    return { id_token: await token.setSubject(`${user.id}`).setIssuedAt().setExpirationTime("1h").sign(privateKey) };
  };
  const answerApi = (path, { id, tenant, role, school = "" }) =>
    ["/v2/my/info", "/userinfo"].includes(path) ? { UserId: id, TenantId: tenant, BuildingId: 318, Role: role, SourcedId: "", OrgId: school } : undefined;
  return start(origins, { ...settings, paths, keys: [{ ...(await exportJWK(publicKey)), kid: "1" }], tokensFor, answerApi });
}
