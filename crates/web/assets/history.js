// A browser cannot go back to a page that answered a form without sending that again, and shows an error of its own
// instead. So the page takes another address in the history, which this script's own tag has.

history.replaceState(null, "", `${document.currentScript?.dataset.address ?? ""}${location.hash}`);
