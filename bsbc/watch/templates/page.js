// Ask the server for news, over and over. It answers within two seconds, so a longer silence means that it is lost.
"use strict";

const PATIENCE = 8000;
const RETRY = 1000;
const page = document.body.dataset;

function show(news) {
  if (news.results !== undefined) {
    document.getElementById("results").innerHTML = news.results;
    document.title = news.title;
    page.edition = news.edition;
    scrollTo(0, 0); // The answer is at the top, wherever the room was reading.
  }
  if (String(news.version) !== page.version) {
    document.getElementById("banner").innerHTML = news.banner;
    page.version = news.version;
  }
  page.status = news.status;
}

async function follow() {
  for (;;) {
    try {
      const query = new URLSearchParams({ after: page.version, edition: page.edition, report: page.report });
      const answer = await fetch(`${page.root}state?${query}`, { signal: AbortSignal.timeout(PATIENCE) });
      if (!answer.ok) throw new Error(answer.statusText);
      show(await answer.json());
    } catch {
      page.status = "lost";
      page.version = "";
      await new Promise((resume) => setTimeout(resume, RETRY));
    }
  }
}

// The Back button can bring a page back just as it was left.
addEventListener("pageshow", (event) => event.persisted && location.reload());
follow();
