//! The manual's links.

use std::fs;
use std::path::Path;

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = [root.to_owned(), root.join("docs")]
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap());
    let mut links = 0;
    for page in files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|kind| kind == "md"))
    {
        let text = fs::read_to_string(&page).unwrap();
        let targets = ["](", "]: "].into_iter().flat_map(|opening| text.split(opening).skip(1));
        for link in targets
            .filter_map(|rest| rest.split([')', '\n']).next())
            .filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let content = fs::read_to_string(target).unwrap_or_else(|_| panic!("{page:?}: {link}"));
            let mut headings =
                content.lines().filter_map(|line| line.split_once("# ")).map(|(_, title)| title);
            let is_named = |title: &str| {
                title.to_lowercase().replace(['`', '\''], "").replace(' ', "-") == anchor
            };
            assert!(anchor.is_empty() || headings.any(is_named), "{page:?}: {link}");
            links += 1;
        }
    }
    assert!(links > 50);
}
