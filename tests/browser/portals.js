// Arrives from imitations of Clever and ClassLink, and by the links that the manual's example signs.
// Argument: JSON with the product's `origin`, and the two origins of `clever` and of `classLink`.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";

import { click, launch, open, run, says } from "./browser.js";
import { classLink, clever } from "./school-portals.js";

const given = JSON.parse(process.argv[2]);
const [origin, [atClever], [atClassLink]] = [given.origin, given.clever, given.classLink];
const redeemedLaunches = [
  await clever(given.clever, {
    redirectUri: `${origin}/sitepass/oidc/clever`,
    secret: "one",
    users: {
      ada: { id: "6a01", district: "5b2ad81a", roles: { student: { school: "5c01", schools: ["5c01"] } } },
      ben: { id: "6a02", district: "5b2ad81a", roles: { student: {} } },
      cy: { id: "6a03", district: "77aa01", roles: { teacher: {} } },
      di: { id: "6a04", district: "99ff", roles: { student: {} } },
    },
  }),
  await classLink(given.classLink, {
    redirectUri: `${origin}/sitepass/oidc/classlink`,
    secret: "two",
    users: {
      eve: { id: 501, tenant: 2041, role: "Student" },
      flo: { id: 502, tenant: 2041, role: "Student", school: "318" },
      gus: { id: 503, tenant: 2041, role: "Parent", school: "400" },
    },
  }),
];

const browser = await launch();
const device = () => open(browser, origin, {}, [atClever, atClassLink]);

// Presses the tile in a user's portal, and gives the tab that opens.
async function tile(page, portal, user) {
  await page.goto(`${portal}/portal?as=${user}`);
  const [tab] = await Promise.all([page.context().waitForEvent("page"), click(page, "World Atlas")]);
  return tab;
}

// Gives the pseudonym that the product was told.
async function reads(page, site, path = "/atlas/") {
  const seen = await page.getByText("site=").innerText();
  assert.deepEqual([page.url(), seen.split(" ")[0]], [origin + path, `site=${site}`]);
  return seen.split("user=")[1];
}

// The product's answer may be cached, so each look asks for a new page.
async function isDenied(page) {
  assert.equal((await page.goto(`/atlas/${Math.random()}`)).status(), 401);
}

await run(browser, {
  async "pupils share a device at Clever"() {
    const page = await device();
    const ada = await reads(await tile(page, atClever, "ada"), "high");
    const ben = await reads(await tile(page, atClever, "ben"), "district");
    assert.match(ada + ben, /^[0-9a-f]{64}$/);
    assert.notEqual(ada, ben);
    const stranger = await tile(page, atClever, "di");
    await says(stranger, "is not on our list", "a district that is no customer");
    await click(stranger, "Use another account");
    await says(stranger, "Sign out there first", "the same account again");
    await isDenied(page);
  },
  async "an instant login, and a double click on a tile"() {
    const page = await device();
    await page.goto(`${atClever}/oauth/instant-login?client_id=press&district_id=77aa01`);
    await click(page, "Log in as cy");
    await reads(page, "county");
    const fresh = await device();
    await fresh.goto(`${atClever}/portal?as=ada`);
    const tabs = [await fresh.context().newPage(), await fresh.context().newPage()];
    await Promise.all(tabs.map((tab) => tab.goto(`${atClever}/launch`)));
    for (const tab of tabs) await reads(tab, "high");
  },
  async "from the product's end, to a deep link"() {
    const [page, deep] = [await device(), "/atlas/caf%C3%A9?q=a%26b"];
    await page.goto(`/sitepass/login?provider=clever&district=5b2ad81a&target=${encodeURIComponent(deep)}`);
    await click(page, "Log in as ben");
    await reads(page, "district", deep);
    await page.goto("/sitepass/login?provider=classlink&target=/atlas/alps");
    await click(page, "Log in as flo");
    await reads(page, "high", "/atlas/alps");
  },
  async "ClassLink with no start page, a building that is no school, and a parent"() {
    const page = await device();
    const tab = await tile(page, atClassLink, "eve");
    await says(tab, "Pine County", "after a launch");
    await click(tab, "World Atlas");
    await reads(tab, "county");
    await says(await tile(page, atClassLink, "gus"), "not covered");
    await isDenied(page);
    assert.deepEqual(redeemedLaunches.flat(), []);
  },
  async "the manual's signed link"() {
    const [page, other] = [await device(), await device()];
    const link = execFileSync(process.execPath, ["link.mjs"], { encoding: "utf8" }).trim();
    for (let time = 0; time < 2; time += 1) {
      await page.goto(link);
      await reads(page, "library", "/atlas/lakes");
    }
    await other.goto(link);
    await says(other, "This link is used up", "a used link");
    await other.goto(link.slice(0, -20));
    await says(other, "This link does not work", "a broken link");
    await isDenied(other);
  },
});
