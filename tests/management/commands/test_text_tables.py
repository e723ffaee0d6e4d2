from calculations.management.text_tables import text_table


def test_words_stand_left_and_figures_right_and_a_name_cannot_steer_the_terminal():
    assert text_table(["Name", "€"], [["Mühle\nam \x1b[2JBach", "1,495.43"], ["Wehr", ""]], 1).splitlines() == [
        "Name                €",
        "-----------  --------",
        "Mühle        1,495.43",
        "am  [2JBach",
        "Wehr",
    ]
