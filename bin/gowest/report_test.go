package main

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func TestReportInChromium(t *testing.T) {
	const markup = `</script></text><img src=x onerror=alert(1)>`
	dir := geneFolder(t, proteinBins, 30, "\n    tau: 0.25\n    pcoord: [P]\n    targets: {'"+markup+"': P >= 20}")
	gowest(t, dir, "run", "--replicates", "2")
	path := strings.TrimSpace(gowest(t, dir, "report", "--title", markup))

	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(testenv.Program(t, "chromium")),
		chromedp.NoSandbox, chromedp.DisableGPU, chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	defer release()
	browser, closeBrowser := chromedp.NewContext(allocator)
	defer closeBrowser()
	console := chromedp.Console(browser)
	do := func(steps ...chromedp.Action[chromedp.Void]) {
		t.Helper()
		if err := chromedp.Do(browser, steps...); err != nil {
			t.Fatal(err)
		}
	}
	value := func(script string) string {
		t.Helper()
		text, err := chromedp.Run(browser, chromedp.Evaluate[string]("String("+script+")"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	expect := func(script, want string) {
		t.Helper()
		if got := value(script); got != want {
			t.Errorf("%s is %q, want %q", script, got, want)
		}
	}
	const label = `document.querySelector("output").textContent`
	const curve = `document.querySelector(".curve").getAttribute("d")`

	do(chromedp.Navigate("file://" + path))
	expect(`[...document.querySelectorAll("h2")].map(h => h.textContent)`,
		"Distribution,Flux and first-passage time,Sample paths,Bins and weights,Settings")
	expect(
		`[...document.querySelectorAll("#settings tr")].find(row => row.cells[0].textContent == "Seed").cells[1].textContent`,
		"1")
	expect(`performance.getEntriesByType("resource").filter(r => !r.name.startsWith("data:")).length`, "0")

	expect(`document.querySelector("h1").textContent`, markup)
	expect(`document.querySelectorAll("img").length`, "0")
	expect("[...document.querySelectorAll('svg text')].some(text => text.textContent == `Flux into "+markup+"`)", "true")

	expect(label, "at t = 7.5 (iteration 30)")
	last := value(curve)
	do(chromedp.Focus("#time"), chromedp.KeyEvent(kb.Home), chromedp.KeyEvent(kb.ArrowRight))
	expect(label, "at t = 0.5 (iteration 2)")
	if second := value(curve); second == last || !strings.HasPrefix(second, "M") || !strings.HasPrefix(last, "M") {
		t.Errorf("the slider turned the curve %q into %q", last, second)
	}

	// Messages keep their order, so one of our own shows that the console is heard and has held no other.
	value(`console.error("end")`)
	for message, err := range console {
		if err != nil || message.Text != "end" {
			t.Errorf("console: %v, %v", message, err)
		}
		break
	}
}

func TestReportWarnings(t *testing.T) {
	const fewBins = `
      pcoord_ndim: 1
      pcoord_len: 2
      bins: {type: RectilinearBinMapper, boundaries: [[0, 1, 2, 3, inf]]}
      bin_target_counts: 50`
	const fewWalkers = `
      pcoord_ndim: 1
      pcoord_len: 2
      bins: {type: RectilinearBinMapper, boundaries: ['list(range(0, 200, 2)) + [inf]']}
      bin_target_counts: 4`
	const settings = "\n    tau: 0.1\n    pcoord: [P]"
	for want, dir := range map[string]string{
		"piling up in the last bin": geneFolder(t, fewBins, 30, settings),
		"rests on one lineage":      geneFolder(t, fewWalkers, 30, settings),
		"has not settled":           geneFolder(t, proteinBins, 30, settings+"\n    target: P >= 14"),
		"": geneFolder(t, proteinBins, 30,
			"\n    tau: 1\n    pcoord: [M]"+"\n    parameters: {transcribe: 0}"),
	} {
		gowest(t, dir, "run")
		warnings := strings.Join(analysisJSON[struct{ Warnings []string }](t, dir, "report").Warnings, "\n")
		page := string(readOrFail(t, dir, "report.html"))
		if !strings.Contains(warnings, want) || !strings.Contains(page, want) || want == "" && warnings != "" {
			t.Errorf("want a warning of %q, got %q", want, warnings)
		}
	}
}
