use super::*;

#[test]
fn one_key_finds_the_plan_and_enter_makes_it_a_scenario() {
    let mut driver = sample("web-shop");
    driver
        .play("$")
        .shows("Change Web from 3 to 2 copies. It costs 680, which saves 140.")
        .shows("Cost by traffic");
    driver
        .play(":plan-spare<Enter>")
        .shows("the loss of any one copy");
    driver.play(":plan-spare<Enter><Enter>");
    assert_eq!(driver.value("Web.copies"), "2");
    assert_eq!(
        driver
            .app
            .model()
            .scenario_name(driver.app.document.scenario()),
        "Plan"
    );
    driver.play("c").shows("Cost");
}

#[test]
fn a_plan_says_what_it_lacks() {
    let mut driver = sample("many-cores");
    driver.play("$").shows("Press t to add one");
    driver.play(":plan-ahead 6<Enter>").shows("needs a growth");
}
