//! Reads our own pages as a browser would: their forms, and where they lead.

use crate::saml::between;

fn unescaped(text: &str) -> String {
    let entities = [
        ("&#x3D;", "="),
        ("&quot;", "\""),
        ("&#x27;", "'"),
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&amp;", "&"),
    ];
    entities.iter().fold(text.to_owned(), |text, (entity, plain)| text.replace(entity, plain))
}

fn attribute(tag: &str, name: &str) -> Option<String> {
    let rest = tag.split_once(&format!(" {name}=\""))?.1;
    Some(unescaped(rest.split('"').next()?))
}

/// The opening tags with this name.
fn tags<'a>(html: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    let all = html.split('<').filter_map(|rest| Some(rest.split_once('>')?.0));
    all.filter(move |tag| tag.split(' ').next() == Some(name))
}

/// The hidden fields of the first form that posts to `action`.
pub fn hidden_fields(html: &str, action: &str) -> Vec<(String, String)> {
    let start = format!("method=\"post\" action=\"{action}\"");
    assert!(html.contains(&start), "no form posts to {action} in {html}");
    let inputs = tags(between(html, &start, "</form>"), "input");
    let hidden = inputs.filter(|tag| tag.contains("type=\"hidden\""));
    hidden.filter_map(|tag| attribute(tag, "name").zip(attribute(tag, "value"))).collect()
}

/// Where the links and forms of a page's main part lead. Those round it are the same on every page.
pub fn ways_onward(html: &str) -> Vec<String> {
    let main =
        html.split_once("<main").and_then(|it| it.1.split_once("</main>")).unwrap_or_default().0;
    let links = tags(main, "a").filter_map(|tag| attribute(tag, "href"));
    let forms = tags(main, "form").filter_map(|tag| attribute(tag, "action"));
    links.chain(forms).filter(|url| !url.is_empty() && !url.starts_with('#')).collect()
}
