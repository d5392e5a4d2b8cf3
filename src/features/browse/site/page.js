// The set-top adds this to every page. It tells the viewer where it is, and keeps links within its one window.
if (parent === top && parent !== window) {
  parent.postMessage(location.pathname + location.search, "*");
  addEventListener(
    "click",
    ({ target }) => {
      const link = target.closest("a, area");
      if (link && !document.getElementsByName(link.target).length) link.target = "_self";
    },
    true,
  );
}
