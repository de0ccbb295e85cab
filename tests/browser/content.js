// A reader meets each denial of content and is paused. Their librarian sees that, and staff lift it.
// Arguments: the JSON of an admin server's `url`, `invitation` and `token`; and the ports of the web server,
// the product and the portal.

import assert from "node:assert/strict";

import { click, eventually, inspect, launch, listen, open, run, says, send } from "./browser.js";
import { apiOf, consoleOf, PASSWORD } from "./office.js";

const office = JSON.parse(process.argv[2]);
const [front, product, portal] = process.argv.slice(3).map((port) => `http://127.0.0.1:${port}`);
await listen(product, (request, response) => {
  const told = ["title", "package", "rights"].map((name) => request.headers[`x-sitepass-${name}`] ?? "");
  response.writeHead(200, { "content-type": "text/plain" }).end(told.join("|"));
});

const browser = await launch();
const page = await open(browser, front);

async function librarian(name) {
  const own = await open(browser, portal);
  await own.goto("/portal/sign-in");
  await send(own, { "User name": name, Password: PASSWORD }, "Sign in");
  await click(own, "Paused downloads");
  return own;
}

await run(browser, {
  async "the product learns the title and the rights"() {
    for (const [path, told] of [["/j/", "||subscribed"], ["/j/bio/2001/0", "bio||subscribed"], ["/j/oa/2020/a", "oa||open"]]) {
      assert.equal(await (await page.goto(path)).text(), told);
    }
    const forged = await fetch(`${front}/j/bio/2001/0`, { headers: { "X-Sitepass-Title": "forged" } });
    assert.doesNotMatch(await forged.text(), /forged/);
  },

  async "each denial says what is held"() {
    const year = new Date().getUTCFullYear();
    for (const [path, text, name] of [
      ["/j/bio/2024/a", "1997 to 2019", "outside coverage"],
      [`/j/geo/${year}/a`, `will open on 1 January ${year + 2}`, "embargoed"],
      ["/j/law/2001/a", "does not include Law Review", "title not subscribed"],
      ["/j/absent/2001/a", "no such journal", "unknown title"],
    ]) {
      assert.equal((await page.goto(path)).status(), 403);
      await says(page, text, name);
    }
  },

  async "the sixth download is paused"() {
    for (const item of [1, 2, 3, 4]) assert.equal((await page.goto(`/j/bio/2001/10.1234-marine.biology.2001.000${item}`)).status(), 200);
    const answer = await page.goto("/j/bio/2001/5");
    assert.equal(answer.status(), 429);
    assert(Number(answer.headers()["retry-after"]) > 3000);
    await says(page, "This browser has downloaded too much", "paused");
    await eventually(async () => (await apiOf(office)("/pauses")).items.length);
  },

  async "only the site's own librarian sees it"() {
    const own = await librarian("high");
    await own.getByText("The last downloads").click();
    await says(own, "marine.biology.2001.0004", "portal pauses");
    const other = await librarian("port");
    await says(other, "no pauses to list", "portal no pauses");
    assert.equal((await other.goto("/portal/pauses?site=high")).ok(), false);
  },

  async "staff lift it"() {
    const staff = await consoleOf(browser, office);
    await click(staff, "Paused downloads");
    await says(staff, "One browser", "pauses");
    await staff.locator("tbody a").click();
    await says(staff, "marine.biology.2001.0004", "pause");
    await click(staff, "Lift the pause");
    await inspect(staff, "lift a pause");
    await click(staff, "Lift");
    await says(staff, "Lifted the pause", "lifted pause");
    await eventually(async () => (await page.goto("/j/bio/2001/5")).ok());
    await staff.goto("/products/j/edit");
    await says(staff, "one browser may download", "product with a download limit");
  },
});
