use crate::support::Scratch;

#[test]
fn a_campaign_accounts_for_every_fault() {
    let report = Scratch::new().lacuna("verify sync-fifo --mutate 40 --json").json();
    let block = &report["blocks"][0];
    assert_eq!(block["injected"], 40);
    assert_eq!(block["caught"], 40 - block["survivors"].as_array().unwrap().len());
}

#[test]
fn senseless_campaigns_are_refused() {
    Scratch::new().lacuna("verify sync-fifo --mutate 0").fails(2, "--mutate");
    Scratch::new().lacuna("verify sync-fifo --mutate 5 --wave a.fst").fails(2, "--wave");
}
