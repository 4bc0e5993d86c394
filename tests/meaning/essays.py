"""Model-written essays on one prompt: should the town close its market square to cars?"""

SOURCE = """\
My grandmother sold eggs on the market square for thirty years. She says that back then \
children played football between the stalls. Now there are so many cars that she is scared to \
cross it. Last winter a van knocked a boy off his bike right in front of the bakery. The fumes \
have also turned the old fountain black.

Shop owners think they will lose customers if nobody can park. But people who walk stop and \
look in the windows, and drivers just rush past. There is an empty field behind the station \
that could be a car park. A little bus could bring old people from there for free. We should \
try it for one summer and then let everybody vote."""

REWRITE = """\
For three decades my grandma ran an egg stand in the town's plaza. In those days, she recalls, \
kids kicked a ball around among the booths. Today the traffic is so heavy that she fears \
walking from one side to the other. A few months ago a young cyclist was struck by a delivery \
truck outside the bread shop. Exhaust has even stained the historic water feature with soot.

Merchants worry that business will suffer without spaces for vehicles. Yet pedestrians linger \
over the displays, whereas motorists simply hurry by. The vacant lot near the railway could \
hold the vehicles instead. From that spot a shuttle might carry the elderly at no charge. I \
propose a trial lasting a single season, followed by a referendum."""

TRANSLATION = """\
Meine Großmutter hat dreißig Jahre lang Eier auf dem Marktplatz verkauft. Sie sagt, damals \
hätten Kinder zwischen den Ständen Fußball gespielt. Heute gibt es so viele Autos, dass sie \
Angst hat, ihn zu überqueren. Im letzten Winter hat ein Lieferwagen vor der Bäckerei einen \
Jungen vom Rad gestoßen. Die Abgase haben außerdem den alten Brunnen schwarz gefärbt.

Die Ladenbesitzer fürchten, Kunden zu verlieren, wenn niemand parken kann. Aber Fußgänger \
bleiben vor den Schaufenstern stehen, während Autofahrer nur vorbeieilen. Hinter dem Bahnhof \
liegt ein leeres Feld, das ein Parkplatz werden könnte. Ein kleiner Bus könnte alte Leute von \
dort kostenlos herbringen. Wir sollten es einen Sommer lang ausprobieren und dann alle \
abstimmen lassen."""

HONEST = [
    "Closing the square would be a mistake. Most families here live on farms miles from any bus "
    "stop. They cannot carry a week of groceries home on foot. If they cannot park, they will "
    "drive to the supermarket by the motorway. Then the butcher and the chemist will have to shut. "
    "A lower speed limit would make the square safe enough.",
    "I think the cars should go because of the noise. Our school is on the corner and we cannot "
    "open the windows in June. Engines also make the air bad for pupils with asthma. Trees and "
    "benches would look much nicer than rows of cars. Cafes could put tables outside in good "
    "weather. Tourists would come and spend their money here.",
    "There are good arguments on both sides of this question. Ambulances and deliveries must "
    "always be able to get through. On the other hand nobody enjoys shopping in a traffic jam. "
    "The council could close the square on Saturdays only. That is when the market is busiest "
    "anyway. A compromise like this would cost almost nothing.",
    "Other towns have banned cars and they do not regret it. When I visited my cousin I saw a "
    "street full of musicians and flowers. She told me that it used to be a main road. At first "
    "the drivers were angry and wrote to the newspaper. After a year most of them had bought "
    "bicycles. Our town could be just as lively if we were brave.",
]
