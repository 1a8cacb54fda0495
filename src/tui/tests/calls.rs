use super::*;

#[test]
fn an_operation_is_added_called_and_given_a_demand() {
    let mut driver = sample("airline");
    driver.play("Caudit<Enter>:set Agents.calls 2 x audit<Enter>:set audit.CPU.demand 1ms<Enter>");
    assert_eq!(driver.value("Agents.audit.count"), "2");
    driver.shows("Operations");
    driver
        .play(":set Agents.calls 2 x adit<Enter>")
        .shows("did you mean `audit`?");
}

#[test]
fn the_map_leads_from_a_box_to_its_inputs() {
    let mut driver = sample("microservices");
    driver.event(Event::Resize(120, 36));
    driver.shows("The root cause is Database");
    driver.play("N").shows("[Database]").shows("bottleneck");
    driver.play("jjj<Enter>");
    assert_eq!(
        driver.app.focus.center,
        driver.app.model().center_index("Database").unwrap()
    );
    driver.play("F").shows("2 x stock").shows("░");
}
